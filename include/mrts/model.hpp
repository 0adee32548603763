#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "mrts/basis.hpp"
#include "mrts/context.hpp"
#include "mrts/export.h"
#include "mrts/matrix.hpp"
#include "mrts/plan.hpp"
#include "mrts/sites.hpp"

namespace mrts {

enum class Method {
  /// Chooses K, the structure of M and a fine-scale term from the data, and counts the errors of
  /// estimated coefficients in sd.
  automatic,
  ml,  ///< The paper: unstructured M by maximum likelihood, K by AIC, white noise, plug-in sd.
};

enum class Structure {
  automatic,
  spline,        ///< M = τ diag(λ), as in a smoothing spline: right for few replicates.
  shrunk,        ///< Half `unstructured`, and half `spline` or `brownian`.
  unstructured,  ///< Any M, as in the paper: right for many replicates of a few patterns.
  brownian,      ///< Like `spline`, for a field that is rough at large scales too.
};

/// The correlation of ξ, the part of the field that the basis leaves.
enum class FineScale {
  automatic,
  none,
  exponential,  ///< Matérn with smoothness ½.
  matern32,
  matern52,
  two_ranges,  ///< The sum of two of those, each with its own smoothness and range.
  three_ranges,
  variogram,  ///< That of FitOptions::variogram.
};

enum class Anisotropy { automatic, none, geometric };

enum class Mean {
  zero,
  constant,  ///< The average of all the values.
  supplied,  ///< Sites::mean; chosen whenever that is given.
};

/// How a value comes from the field.
enum class Family {
  normal,    ///< It is the field plus noise, after any transform.
  binomial,  ///< Successes in Sites::trials. A link takes their chance to the field plus noise.
  poisson,   ///< A count whose mean is Sites::exposure times a rate, which has such a link.
};

/// What makes the values normal. Under all but `none`, a zero counts as censored. For counts it is
/// the link from their chance or rate to the field.
enum class Transform {
  none,
  automatic,  ///< The likeliest of these. If no value is negative, no prediction is.
  log,        ///< Of z plus an estimated shift, if some values are zero.
  sqrt,
  boxcox,  ///< z to a power, which is Box and Cox's transform but for a shift and a factor.
  logit,   ///< For shares from 0 to 1, or values between FitOptions::limits.
  /// For counts alone: the rate is shift × log²(1 + exp η), and a chance is 1 − exp(−rate). That is
  /// like the log at rates far below the shift, and like the square root far above it.
  softplus,
};

/// Whether the variance may differ between places and between replicates, where the data show it.
enum class LocalVariance { automatic, none };

/// Whether replicates depend on each other through their times.
enum class Dynamics {
  automatic,  ///< If their times are known, and the data show it.
  none,
  autoregressive,
};

/// What an effect is a function of.
enum class EffectKind {
  curve,   ///< Of a covariate that is smooth.
  season,  ///< Of the time within a period.
  trend,   ///< Linear in time.
  level,   ///< Each time's own.
  slope,   ///< Each time's or replicate's own departure from the coefficient of a covariate.
};

/// How dates are counted. Climate models use the last three.
enum class Calendar {
  gregorian,  ///< Before 1582 too.
  julian,
  no_leap,
  all_leap,
  day_360,  ///< Twelve months of 30 days.
};

/// A covariate of classes. Each class but the first has a covariate that is 1 in its rows and 0 in
/// the others. Those come last, in the order of the categories.
struct Category {
  std::string name;
  std::vector<std::string> classes;
};

/// Labels that a model keeps for its users. Each list is empty or complete.
struct Names {
  std::vector<std::string> coordinates;
  std::vector<std::string> replicates;
  std::vector<std::string> covariates;
  std::string time;        ///< For a long table, its column of replicates
  std::string value;       ///< and its column of values.
  std::string error;       ///< The column of error_sd or relative_variance.
  bool has_dates = false;  ///< Whether the times are days since 1970-01-01, in UTC.
  std::vector<Category> categories = {};
  std::vector<std::string> coordinate_units = {};
  std::string unit = {};  ///< Of the values.
  std::string crs = {};   ///< Of the coordinates: a code such as EPSG:4326, or well-known text.
  Calendar calendar = Calendar::gregorian;  ///< Of the dates.
  std::string trials = {};                  ///< The column of Sites::trials,
  std::string exposure = {};                ///< and that of Sites::exposure.
};

/// One row of the table from which K was chosen.
struct Candidate {
  Index k = 0;
  double variance = 0;
  double minus_2_log_likelihood = 0;
  double aic = 0;
};

/// variance × the Matérn correlation, in which distance enters as √(2 smoothness) r / range.
struct MaternTerm {
  double smoothness = 0.5;
  double variance = 0;
  double range = 0;  ///< In the units of the sites; on the sphere, of the chord in degrees of arc.
};

/// A MaternTerm times exp(−|t − t*| / duration). With a range of zero it is each place's own.
struct TimeTerm {
  double smoothness = 0.5;
  double variance = 0;
  double range = 0;
  double duration = 0;  ///< In the units of the times. Far beyond their span, the term lasts.
};

/// An axis of the ellipse on which the correlation of ξ is constant.
struct PrincipalAxis {
  std::vector<double> direction;  ///< A unit vector in the coordinates of the sites.
  std::vector<double> ranges;     ///< Of each Matérn term along it, in the units of the sites.
};

/// Of one covariate, by generalised least squares.
struct Coefficient {
  double estimate = 0;
  double standard_error = 0;
};

/// An effect whose coefficients have a fitted prior. See mrts/effects.hpp for its values.
struct EffectSummary {
  EffectKind kind = EffectKind::curve;
  /// A curve has its covariate's. The others are like "season 12", "trend", "level", "slope
  /// height".
  std::string name;
  Index covariate = -1;  ///< Of a curve or a slope, numbered from 0.
  double period = 0;     ///< Of a season, in the units of the times.
  /// How much it varies over the data, on the transformed scale. Near zero if it has shrunk away.
  double sd = 0;
  double freedom = 0;  ///< The effective number of its coefficients.
};

/// What a fit found, and how.
struct FitSummary {
  Method method = Method::automatic;
  Structure structure = Structure::unstructured;  ///< The one chosen, as is the next.
  FineScale fine_scale = FineScale::none;
  Index sites = 0;  ///< Rows given.
  Index replicates = 0;
  Index observations = 0;  ///< Values given.
  Matrix bounds;           ///< 2 × d: the least and the greatest of each coordinate of the sites.
  Index k = 0;
  Index rank = 0;  ///< Of M.
  Mean mean = Mean::constant;
  double mean_value = 0;  ///< For Mean::constant: the mean where every covariate is zero.
  std::vector<Coefficient> coefficients;
  /// σ_ξ² + σ_ε², without the Matérn terms. Unequal errors have σ_ε² times their own variance.
  double variance = 0;
  double noise_variance = 0;      ///< σ_ε².
  bool has_known_errors = false;  ///< Whether Sites::error_sd was given.
  /// Those of the terms that are Matérn. A range here is √(2ν) times that in `variogram`, and on
  /// the sphere in degrees.
  std::vector<MaternTerm> matern_terms;
  /// The terms' distance is ‖A(s − s*)‖, with |A| = 1. Empty if isotropic. If they differ in their
  /// anisotropy, this is what they amount to between neighbours, and `variogram` has each one's
  /// own.
  Matrix anisotropy;
  double minus_2_log_likelihood = 0;
  double aic = 0;
  std::vector<Candidate> candidates;  ///< Every K that was tried.
  std::vector<double> iterations;     ///< −2 log L after each cycle of EM, if that was needed.
  bool converged = true;
  Device device = Device::cpu;  ///< Where the sums were formed.
  std::string device_reason;
  std::vector<Phase> phases;  ///< Not saved with the model.
  std::vector<std::string> warnings;
  std::vector<PrincipalAxis> principal_axes;  ///< The longest first. Empty if isotropic.
  /// For each of the `phases`, `cuda` if a GPU did a part of it. Not saved with the model.
  std::map<std::string, Device> devices;
  Transform transform = Transform::none;  ///< The one chosen. −2 log L has its Jacobian.
  double power = 1;                       ///< Of that transform; 0 for log and logit.
  double shift = 0;    ///< What log adds first if some values are zero, or that of softplus.
  Index censored = 0;  ///< Values, zeros under a transform included.
  /// The least and the greatest of Model::local_scale. Empty if it is 1 everywhere.
  std::vector<double> local_scale = {};
  /// The sd of each replicate over that of a typical one. Empty if they are alike.
  std::vector<double> replicate_scales = {};
  std::vector<double> times = {};  ///< Of the replicates; empty if they are not known.
  /// The one chosen. The fields above, but for the coefficients, describe the field at one time,
  /// and those below the model in time, if there is one.
  Dynamics dynamics = Dynamics::none;
  /// Of the weights, if it is they that follow an autoregression; the next three are then empty.
  double weight_duration = 0;
  std::vector<TimeTerm> time_terms = {};
  double time_noise_variance = 0;
  Index stations = 0;  ///< Places whose records gave them a noise of their own.
  /// Whether it predicts at the observed times too. Otherwise the replicates fit better one by one.
  bool smooths_in_time = false;

  /// Predictions and standard errors have their variances multiplied by this, since the parameters
  /// are only estimates. The variances above are without it.
  double widening = 1;
  /// The nugget and every term at one time, as FitOptions::variogram takes them.
  std::string variogram = {};
  /// 2 × p: the least and the greatest of each covariate in the fit. Empty if that is not known.
  Matrix covariate_bounds = {};

  Family family = Family::normal;
  std::vector<double> limits = {};  ///< Those of FitOptions.
  /// A curve for each smooth covariate, and the effects of time that the data called for. The
  /// coefficient of a smooth covariate is only the linear part of its curve.
  std::vector<EffectSummary> effects = {};
  /// Like EffectSummary::sd, of what the smooth covariates do together and with place.
  double interaction_sd = 0;
  /// The least and the greatest factor on the sd of a forecast over its seasons. Empty if it is 1.
  std::vector<double> seasonal_scale = {};
};

/// Each matrix has a row per point and a column per replicate.
struct Prediction {
  Matrix mean;
  Matrix sd;      ///< Of the field y.
  Matrix sd_obs;  ///< Of a new observation z = y + ε.
};

/// Each matrix has a row per area and a column per replicate.
struct Averages {
  Matrix mean;
  Matrix sd;  ///< Of the same average. No noise is in it.
};

struct WarnedAverages : Averages {
  std::vector<std::string> warnings = {};  ///< As Predictive::warnings, of the points.
};

class Predictive;

struct SimulationOptions {
  Index draws = 1;
  std::uint64_t seed = 1;
  bool conditional = true;  ///< Given the data of `replicate`; otherwise a new replicate.
  Index replicate = 0;
  bool with_noise = false;  ///< Observations z, and not the field y.
};

/// What FitOptions says of the replicates, for other data. Each is empty, or has one for each.
struct ReplicateLabels {
  std::vector<double> times = {};
  std::vector<std::string> names = {};
};

/// A fitted spatial random-effects model, conditioned on its data:
///
///     g(z(s, t)) = μ(s, t) + x(s)'β + f(s)'wₜ + ξ(s, t) + ε(s, t),    wₜ ~ N(0, M),
///
/// where g is the transform; a count depends on the right-hand side as its Family says. Curves,
/// seasons and the like are further columns of x, whose coefficients have a fitted prior. The error
/// of a prediction is then widened, and multiplied by its replicate's size and by the local scale
/// a(s) as far from the data as that has been found to hold.
///
/// Under dynamics, either the functions carry all of the field and the wₜ follow an autoregression;
/// or there is a second description of the same data, in which the weights last and each term of ξ
/// follows one. That predicts and simulates, while weights(), covariance() and the like are of the
/// first, which describes the field at one time.
///
/// Immutable, cheap to copy and safe to share between threads.
class MRTS_API Model {
 public:
  /// Reads a file written by save(). The result predicts bit for bit what the saved model did.
  /// @throws FileError, or FormatError if the file is damaged, not a model, or too new.
  [[nodiscard]] static Model load(const std::string& path);
  /// Writes the model. An existing file is replaced whole, or not at all.
  /// @throws FileError.
  void save(const std::string& path) const;

  /// The contents of such a file, for storing or sending in some other way.
  [[nodiscard]] std::string to_bytes() const;
  [[nodiscard]] static Model from_bytes(std::string_view bytes);

  /// The best linear unbiased predictor of the field at `points`, for every replicate, or for each
  /// point's own if Sites::replicate or Sites::time is given. Under a transform, the mean is that
  /// of a new observation, as it is for counts. Without dynamics, a time that was not fitted is a
  /// new replicate.
  /// @throws InvalidInput if a coordinate is not finite, or a shape does not match the model.
  [[nodiscard]] Prediction predict(const Sites& points, const Context& context = {}) const;
  /// The same as whole distributions: for quantiles, chances and scores. See mrts/predictive.hpp.
  [[nodiscard]] Predictive predictive(const Sites& points, const Context& context = {}) const;

  /// Weighted averages of the field over sets of points, with the sd that their correlated errors
  /// give. `weights` is a column, equal if empty. `areas` is a column that numbers each point's set
  /// from 0; if empty, there is one set. Points that have a replicate or a time must all have the
  /// same. Under a transform, both the mean and the sd are of the average that observations would
  /// have if they covered the area, so that their noise has averaged out.
  /// @throws InvalidInput for a negative weight, or a set without any weight.
  [[nodiscard]] Averages average(const Sites& points, MatrixView weights = {},
                                 MatrixView areas = {}, const Context& context = {}) const;
  /// The same, with what its user should be told.
  [[nodiscard]] WarnedAverages average_with_warnings(const Sites& points, MatrixView weights = {},
                                                     MatrixView areas = {},
                                                     const Context& context = {}) const;

  /// Random fields, with a row per point and a column per draw. The same seed, points and model
  /// give the same draws. With Sites::time they are joint over all those places and times.
  [[nodiscard]] Matrix simulate(const Sites& points, const SimulationOptions& options = {},
                                const Context& context = {}) const;

  /// The same M, variances and mean, conditioned on other observations instead. Nothing is
  /// refitted; the sites and the number of replicates may differ from the original ones, and each
  /// replicate's size is measured as the fitted ones' were. The result has times and dynamics only
  /// if Sites::time is given.
  [[nodiscard]] Model condition(const Sites& sites, MatrixView values,
                                const Context& context = {}) const;
  /// The same for replicates that have names, or times that stand in for Sites::time.
  [[nodiscard]] Model condition_labelled(const Sites& sites, MatrixView values,
                                         const ReplicateLabels& labels,
                                         const Context& context = {}) const;

  /// What condition() and predict() do, for sites and points that stay the same while the values
  /// change, but that the constant and the coefficients of covariates are always estimated afresh.
  /// The sites need any covariates and errors, and the points any covariates. The plan runs on the
  /// CPU, with the threads of `context`.
  /// @throws InvalidInput for what is not linear or not one field: censored values, counts,
  /// a supplied mean, times, or known errors under a transform.
  [[nodiscard]] Plan plan(const Sites& sites, const Sites& points,
                          const Context& context = {}) const;

  /// A model that predicts only these replicates, numbered from 0, in this order.
  [[nodiscard]] Model select(const std::vector<Index>& replicates) const;

  /// Of the field of a typical replicate, after the transform, with a row for each of `a` and a
  /// column for each of `b`: f(s)'Mf(s*) + cov(ξ(s), ξ(s*)), with the local scale on ξ.
  [[nodiscard]] Matrix covariance(MatrixView a, MatrixView b, const Context& context = {}) const;
  /// a(s), as a column: the sd near the data over that of a stationary model. Its mean square over
  /// the sites is about 1.
  [[nodiscard]] Matrix local_scale(MatrixView points, const Context& context = {}) const;

  /// The K functions that the fit kept.
  [[nodiscard]] const Basis& basis() const;
  /// M, K × K, for the functions as basis().evaluate gives them. It is that of a new replicate:
  /// under a structured M, one that has values gets its level from those alone, as in ordinary
  /// kriging.
  [[nodiscard]] Matrix weight_covariance() const;
  /// The predicted wₜ, K × T, for the same functions.
  [[nodiscard]] Matrix weights() const;
  /// T: the replicates that predict() returns.
  [[nodiscard]] Index replicates() const;
  [[nodiscard]] const Names& names() const;
  [[nodiscard]] const FitSummary& summary() const;

  /// The state behind a model. Not part of the public interface.
  struct Impl;
  explicit Model(std::shared_ptr<const Impl> impl);
  [[nodiscard]] const Impl& impl() const { return *impl_; }

 private:
  std::shared_ptr<const Impl> impl_;
};

[[nodiscard]] MRTS_API std::string_view to_string(Method method);
[[nodiscard]] MRTS_API std::string_view to_string(Mean mean);
[[nodiscard]] MRTS_API std::string_view to_string(Structure structure);
[[nodiscard]] MRTS_API std::string_view to_string(FineScale fine_scale);
[[nodiscard]] MRTS_API std::string_view to_string(Anisotropy anisotropy);
[[nodiscard]] MRTS_API std::string_view to_string(Transform transform);
[[nodiscard]] MRTS_API std::string_view to_string(LocalVariance local_variance);
[[nodiscard]] MRTS_API std::string_view to_string(Dynamics dynamics);
[[nodiscard]] MRTS_API std::string_view to_string(Family family);
[[nodiscard]] MRTS_API std::string_view to_string(EffectKind kind);
/// As the CF conventions name it.
[[nodiscard]] MRTS_API std::string_view to_string(Calendar calendar);

}  // namespace mrts
