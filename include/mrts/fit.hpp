#pragma once

#include <optional>

#include "mrts/model.hpp"

namespace mrts {

struct FitOptions {
  Method method = Method::automatic;
  /// The number of functions. Unset, it is chosen.
  std::optional<Index> k;
  /// The largest K to try. Unset, Method::automatic takes 40 beside a fine-scale term, and at most
  /// one for every three sites; 100 for an unstructured M, or if the replicates have many patterns
  /// of gaps; and otherwise 300. Method::ml takes 10√n, but at most
  /// 500, and at most n/2 unless T > n.
  std::optional<Index> max_k;
  /// These four fix choices of Method::automatic.
  Structure structure = Structure::automatic;
  FineScale fine_scale = FineScale::automatic;
  Anisotropy anisotropy = Anisotropy::automatic;
  /// In Vecchia's likelihood. Unset, 20; or 80 to estimate a `variogram` from up to 2,000 rows.
  std::optional<Index> neighbours;
  Mean mean = Mean::constant;
  /// A known σ_ε²; variance beyond it is then σ_ξ², part of the field. Unset, σ_ξ² = 0.
  std::optional<double> noise_variance;
  /// For the thin-plate basis that fit() builds when it is not given one.
  BasisOptions basis;
  Names names;
  /// Under a transform the model, with its mean, weights and variances, is of the transformed
  /// values. Predictions and simulations are on the data's scale, as Sites::error_sd is.
  Transform transform = Transform::none;
  /// Of Transform::boxcox, from 0.05 to 2. Unset, it is estimated.
  std::optional<double> power = {};
  /// Needs a fine-scale term to be sought.
  LocalVariance local_variance = LocalVariance::automatic;
  /// The time of each replicate, in any unit, spacing and order, unless Sites::time gives them.
  std::vector<double> times = {};
  /// Needs times, a fine-scale term to be sought, and no unstructured part of M to be asked for.
  Dynamics dynamics = Dynamics::automatic;
  /// The covariance in gstat's notation, such as "0.05 Nug + ? Sph(897, 40, 0.4)", where each ? is
  /// estimated. Unless `k` or `max_k` asks for more functions than the constant, the result is
  /// ordinary kriging; with covariates universal, and with a zero or supplied mean simple.
  std::string variogram = {};

  /// The periods of seasons, in the units of the times; none if it is empty. Unset, and if
  /// Names::has_dates, the fit tries the year, the week and the day, and keeps what the data
  /// support. Replicates that have no times are taken to be one unit apart.
  std::optional<std::vector<double>> season = {};
  /// The columns of Sites::covariates, numbered from 0, whose effects may curve, and interact with
  /// each other and with place. The others stay linear.
  std::vector<Index> smooth = {};
  /// For counts the nugget is their overdispersion, and `transform` is their link. By default the
  /// data choose between softplus and the usual one: logit for binomial counts, and log for
  /// Poisson's.
  Family family = Family::normal;
  /// Empty, or the least and the greatest that a value can be; either may be infinite. A value at
  /// a limit counts as censored there, and no prediction is beyond one.
  std::vector<double> limits = {};
};

/// Fits a model to `values`, which has a row per site and a column per replicate, with NaN for
/// a gap.
///
/// Sites may repeat. Without a fine-scale term the rows are streamed in blocks, and nothing of size
/// n × K is stored; with one, the K functions at the sites and 20 neighbours of each are.
///
///     mrts::Model model = mrts::fit(sites, values);
///     mrts::Prediction p = model.predict(grid);
///
/// @throws InvalidInput for infinite values, values outside the domain of the transform, shapes
///   that differ, or what Basis::thin_plate refuses.
[[nodiscard]] MRTS_API Model fit(const Sites& sites, MatrixView values,
                                 const FitOptions& options = {}, const Context& context = {});

/// The same with the functions of `basis`, which may be linearly dependent. K is chosen among its
/// leading functions if it is from Basis::thin_plate or `max_k` is set; otherwise all are used.
[[nodiscard]] MRTS_API Model fit(const Basis& basis, const Sites& sites, MatrixView values,
                                 const FitOptions& options = {}, const Context& context = {});

}  // namespace mrts
