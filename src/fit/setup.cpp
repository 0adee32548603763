#include "fit/setup.hpp"

#include <algorithm>
#include <cmath>

#include "basis/knots.hpp"
#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/unstructured.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "observation/censoring.hpp"
#include "observation/indirect.hpp"

namespace mrts {
namespace {

// Each pattern of sites costs K³.
constexpr Index kManyPatterns = 24;

Observations on_working_scale(Observations data, const Warp& warp, Specification& spec,
                              Overview& overview) {
  overview.warp = warp;
  const Warped warped = observation_of(spec.options, overview).transform(data);
  overview.censored = warped.censored;
  overview.log_jacobian = warped.log_jacobian;
  overview.mean_relative_variance = data.mean_relative_variance;
  if (spec.options.method == Method::automatic) spec.typical_row = data.mean_relative_variance;
  spec.sites_at_once = data.observations / data.observed_replicates();
  spec.has_indirect = warped.censored > 0 || spec.options.family != Family::normal;
  spec.has_covariates = data.groups.front().covariates.cols() > 0;
  require(warped.censored == 0 || (seeks_terms(spec.options) && !data.has_correlated_errors()),
          "{} values are censored, or zero under a transform, and that needs a fine-scale term; {}",
          warped.censored,
          data.has_correlated_errors()        ? "leave out the noise_covariance"
          : spec.options.method == Method::ml ? "use the method auto"
                                              : "name one, such as exponential");
  require(!spec.has_indirect || !spec.variogram ||
              std::any_of(spec.variogram->terms.begin(), spec.variogram->terms.end(),
                          [](const Variogram::Term& term) { return term.is_structure(); }),
          "{}, and that needs more than a nugget",
          warped.censored > 0
              ? fmt::format("{} values are censored, or zero under a transform", warped.censored)
              : "the values are counts");
  if (spec.variogram && (spec.variogram->nugget() == 0 || spec.options.noise_variance == 0) &&
      !overview.has_error_sd && spec.options.family == Family::normal)
    require_distinct_sites(data, spec.frame.is_sphere);
  spec.latent_variance = centre_data(overview, data);
  return data;
}

}  // namespace

ObservationModel observation_of(const FitOptions& options, const Overview& overview) {
  return {overview.warp,
          overview.has_error_sd,
          overview.mean_relative_variance,
          overview.mean == Mean::supplied,
          options.family,
          limits_of(options)};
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

std::optional<double> centre_data(Overview& overview, Observations& data) {
  const Index p = data.groups.front().covariates.cols();
  const bool centres = overview.mean == Mean::constant;
  overview.centre = centres ? data.average() : Centre{0, Matrix(1, p)};
  std::optional<double> latent_variance;
  if (const bool has_counts = data.groups.front().has_counts();
      has_counts || overview.censored > 0) {
    const Normal each = has_counts ? independent_counts(data) : independent_fit(data);
    if (has_counts) latent_variance = each.variance + (centres ? 0 : each.mean * each.mean);
    for (Group& group : data.groups) start_pseudo_observations(each, group);
    if (centres) overview.centre.value = each.mean;
  }
  data.subtract(overview.centre);
  return latent_variance;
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
