#include "fit/setup.hpp"

#include <algorithm>
#include <cmath>

#include "basis/knots.hpp"
#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/unstructured.hpp"
#include "geometry/lon_lat.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "model/model_impl.hpp"
#include "observation/censoring.hpp"
#include "observation/transforming.hpp"

namespace mrts {
namespace {

// Each pattern of sites costs K³.
constexpr Index kManyPatterns = 24;

Observations on_working_scale(Observations data, const Warp& warp, Specification& spec,
                              Overview& overview) {
  const Warped warped = apply_warp(warp, overview.has_error_sd, data);
  overview.warp = warp;
  overview.censored = warped.censored;
  overview.log_jacobian = warped.log_jacobian;
  overview.mean_relative_variance = data.mean_relative_variance;
  if (spec.options.method == Method::automatic) spec.typical_row = data.mean_relative_variance;
  spec.sites_at_once = data.observations / data.observed_replicates();
  spec.has_censored = warped.censored > 0;
  spec.has_covariates = data.groups.front().covariates.cols() > 0;
  require(!spec.has_censored || (seeks_terms(spec.options) && !data.has_correlated_errors()),
          "{} values are censored, or zero under a transform, and that needs a fine-scale term; {}",
          warped.censored,
          data.has_correlated_errors()        ? "leave out the noise_covariance"
          : spec.options.method == Method::ml ? "use the method auto"
                                              : "name one, such as exponential");
  require(!spec.has_censored || !spec.variogram ||
              std::any_of(spec.variogram->terms.begin(), spec.variogram->terms.end(),
                          [](const Variogram::Term& term) { return term.is_structure(); }),
          "{} values are censored, or zero under a transform, and that needs more than a nugget",
          warped.censored);
  if (spec.variogram && (spec.variogram->nugget() == 0 || spec.options.noise_variance == 0) &&
      !overview.has_error_sd)
    require_distinct_sites(data, spec.frame.is_sphere);
  centre_data(overview, data);
  return data;
}

void check_transform(const FitOptions& options, const Sites& sites) {
  require(!options.power || options.transform == Transform::boxcox,
          "a power goes with the transform boxcox");
  require(options.power.value_or(1) >= kLeastPower && options.power.value_or(1) <= kGreatestPower,
          "the power must be from {} to {}; the transform log stands for zero", kLeastPower,
          kGreatestPower);
  require(options.transform == Transform::none || sites.mean.empty(),
          "a supplied mean cannot be combined with a transform; give it as a covariate");
  require(!searches_transform(options) || !options.noise_variance,
          "noise_variance is that of the transformed values, so name the transform and its power; "
          "or give error_sd, which is on the data's scale");
}

void check_variogram(const FitOptions& options, const Sites& sites) {
  require(options.fine_scale != FineScale::variogram || !options.variogram.empty(),
          "the fine scale \"variogram\" needs one to be given");
  if (options.variogram.empty()) return;
  const Variogram variogram =
      Variogram::read(options.variogram, sites.coordinates.cols(), options.basis.sphere);
  require(options.method != Method::ml,
          "the method ml is the paper's model, which has no variogram; use the method auto");
  require(
      (options.fine_scale == FineScale::automatic || options.fine_scale == FineScale::variogram) &&
          options.anisotropy == Anisotropy::automatic,
      "a variogram names its own terms and their anisotropy; leave out fine_scale and anisotropy");
  require(options.structure != Structure::unstructured && options.structure != Structure::shrunk,
          "a variogram cannot be combined with the structure {}", to_string(options.structure));
  require(
      options.dynamics != Dynamics::autoregressive,
      "a variogram is of space alone, so with one the times are independent; leave out dynamics");
  require(sites.noise_covariance.empty(), "a variogram cannot be combined with noise_covariance");
  check_nugget(variogram, options);
  require(
      !searches_transform(options) ||
          std::all_of(variogram.terms.begin(), variogram.terms.end(),
                      [](const Variogram::Term& term) { return term.sill.value_or(0) == 0; }),
      "the variogram's sills are those of the transformed values, so name the transform and its "
      "power; or leave the sills to be estimated");
}

}  // namespace

void check_nugget(const Variogram& variogram, const FitOptions& options) {
  require(variogram.nugget().value_or(kInfinity) >= options.noise_variance.value_or(0),
          "noise_variance is the known part of the variogram's nugget, which is smaller: {}",
          variogram.nugget().value_or(0));
}

void check_options(const FitOptions& options, const Sites& sites, Index replicates) {
  require(!options.k || !options.max_k, "give k or max_k, not both");
  check_transform(options, sites);
  require_variance(options.noise_variance.value_or(0), "noise_variance");
  check_variogram(options, sites);
  require(!options.noise_variance || sites.error_sd.empty(),
          "give noise_variance or error_sd, not both");
  require(options.mean != Mean::supplied || !sites.mean.empty(),
          "the mean is to be supplied, but Sites::mean is empty");
  require(options.neighbours.value_or(1) >= 1 && options.neighbours.value_or(1) <= kMostNeighbours,
          "neighbours must be from 1 to {}", kMostNeighbours);

  const bool wants_fine_scale =
      options.fine_scale != FineScale::automatic && options.fine_scale != FineScale::none;
  const bool wants_anisotropy = options.anisotropy == Anisotropy::geometric;
  const bool wants_spline =
      options.structure != Structure::automatic && options.structure != Structure::unstructured;
  require(options.method != Method::ml || !(wants_fine_scale || wants_anisotropy || wants_spline),
          "the method ml is the paper's model: unstructured M and no fine-scale term; use the "
          "method auto");
  require(!wants_fine_scale || sites.noise_covariance.empty(),
          "a fine-scale term cannot be combined with noise_covariance");
  require(!wants_anisotropy || (!options.basis.sphere && sites.coordinates.cols() > 1),
          "anisotropy needs two or three flat dimensions");
  require(
      !options.basis.sphere || longitude_axis(options.names.coordinates) != 1,
      "on the sphere the longitude comes first, and the coordinates are named the other way round");
  check_names(options.names.coordinates, sites.coordinates.cols(), "coordinates");
  check_names(options.names.replicates, replicates, "replicates");
  check_times(options.times, replicates);
  check_names(options.names.covariates, sites.covariates.empty() ? 0 : sites.covariates.cols(),
              "covariates");
  check_names(options.names.coordinate_units, sites.coordinates.cols(), "units of coordinates");
  require(has_covariates_for_categories(options.names),
          "each category needs two classes or more, and a named covariate for each but its first");
}

Overview overview_of(const Sites& sites, const FitOptions& options, const Observations& data) {
  Overview overview;
  overview.rows = data.rows;
  overview.observations = data.observations;
  overview.bounds = bounding_box(data.sites(), data.team());
  overview.covariate_bounds = data.covariate_bounds();
  overview.mean = sites.mean.empty() ? options.mean : Mean::supplied;
  overview.mean_relative_variance = data.mean_relative_variance;
  overview.has_error_sd = !sites.error_sd.empty();
  overview.has_unequal_errors =
      overview.has_error_sd || !sites.noise_covariance.empty() || !sites.relative_variance.empty();
  return overview;
}

void centre_data(Overview& overview, Observations& data) {
  const Index p = data.groups.front().covariates.cols();
  const bool centres = overview.mean == Mean::constant;
  overview.centre = centres ? data.average() : Centre{0, Matrix(1, p)};
  if (overview.censored > 0) {
    const Normal each = independent_fit(data);
    for (Group& group : data.groups) start_pseudo_observations(each, group);
    if (centres) overview.centre.value = each.mean;
  }
  data.subtract(overview.centre);
}

Fitting::Fitting(Specification what, Overview known, Observations data, const Warp& warp,
                 const Job& job)
    : spec(std::move(what)),
      overview(std::move(known)),
      rows(on_working_scale(std::move(data), warp, spec, overview), job) {}

Matrix covariate_moments(const Observations& data) {
  const Index p = data.groups.front().covariates.cols();
  Matrix moments(p, p);
  for (const Group& group : data.groups)
    add_scaled(static_cast<double>(group.replicates.size()), gram(group.covariates), moments);
  data.team().add_up({moments});
  return moments;
}

std::pair<Index, BasisOptions> default_basis(const FitOptions& options, Index dimension,
                                             Index observations, Index replicates, Index patterns) {
  const Index usual = options.method == Method::ml
                          ? default_largest_size(observations / replicates, replicates)
                      : patterns > kManyPatterns ? policy::kFunctionsForReplicates
                                                 : policy::kFunctionsAlone;
  const Index size = options.k.value_or(options.max_k.value_or(std::max(usual, dimension + 1)));
  BasisOptions basis = options.basis;
  if (!basis.max_knots) basis.max_knots = enough_knots(std::clamp<Index>(size, 0, observations));
  return {size, basis};
}

Basis restrict_basis(const Basis& basis, const FitOptions& options) {
  return basis.leading(
      options.k.value_or(std::min(options.max_k.value_or(basis.size()), basis.size())));
}

Specification specify(const Basis& basis, const FitOptions& options, const Overview& overview,
                      const Frame& frame) {
  Specification spec{basis,
                     options,
                     basis.is_spherical() ? Frame::sphere() : frame,
                     overview.has_error_sd ? 1 : options.noise_variance,
                     overview.has_unequal_errors,
                     options.method == Method::automatic ? overview.mean_relative_variance : 1};
  if (!options.variogram.empty())
    spec.variogram = Variogram::read(options.variogram, basis.dimension(), basis.is_spherical());
  spec.has_known_mean = overview.mean != Mean::constant;
  return spec;
}

void check_covariates(MatrixView gram, const Overview& overview, const Names& names,
                      double observations) {
  const Cholesky factor(gram, kDependentShare);
  for (Index j = 0; j < gram.rows(); ++j) {
    const double rounding = 16 * kEpsilon * overview.centre.covariates(0, j);
    require(gram(j, j) > observations * rounding * rounding,
            "{} is constant, which the mean already covers; leave it out",
            covariate_name(names, j));
    require(factor.rank(j + 1) == j + 1, "{} is collinear with those before it; leave it out",
            covariate_name(names, j));
  }
}

void check_covariates(const Fitting& fitting) {
  const Observations& data = fitting.rows.data();
  check_covariates(covariate_moments(data), fitting.overview, fitting.spec.options.names,
                   static_cast<double>(data.observations));
}

}  // namespace mrts
