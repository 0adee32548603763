#include "fit/option_checks.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "fit/specification.hpp"
#include "geometry/lon_lat.hpp"
#include "model/model_impl.hpp"
#include "observation/domain.hpp"

namespace mrts {
namespace {

void check_transform(const FitOptions& options, const Sites& sites) {
  require(!options.power || options.transform == Transform::boxcox,
          "a power goes with the transform boxcox");
  require(options.power.value_or(1) >= kLeastPower && options.power.value_or(1) <= kGreatestPower,
          "the power must be from {} to {}; the transform log stands for zero", kLeastPower,
          kGreatestPower);
  require(options.transform == Transform::none || options.family != Family::normal ||
              sites.mean.empty(),
          "a supplied mean cannot be combined with a transform; give it as a covariate");
  require(options.limits.empty() || sites.mean.empty(),
          "a supplied mean cannot be combined with limits; give it as a covariate");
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

void check_smooth(const FitOptions& options, const Sites& sites) {
  if (options.smooth.empty()) return;
  const Index covariates = sites.covariates.empty() ? 0 : sites.covariates.cols();
  for (const Index j : options.smooth) {
    require(j >= 0 && j < covariates,
            "smooth names covariate {}, and there are {}, numbered from 0", j, covariates);
    require(std::count(options.smooth.begin(), options.smooth.end(), j) == 1,
            "smooth names {} twice", covariate_name(options.names, j));
  }
  require(options.method != Method::ml,
          "the method ml is the paper's model, whose covariates are linear; use the method auto");
  require(seeks_terms(options) && sites.noise_covariance.empty(),
          "smooth covariates need a fine-scale term, and no noise_covariance");
}

void check_season(const FitOptions& options, const Sites& sites) {
  if (!names_seasons(options)) return;
  for (const double period : options.season.value_or(std::vector<double>())) {
    require(period > 0 && period <= kLargestInput, "a period is {}; it must be positive and finite",
            period);
  }
  require(options.times.size() > 1,
          "a season needs values at several times; name the column of times");
  require(seeks_field_in_time(options) && sites.noise_covariance.empty(),
          "a season is part of the field in time, which needs the method auto with a fine-scale "
          "term, a structured M, and no variogram or noise_covariance");
}

}  // namespace

void check_limits_and_family(const FitOptions& options) {
  const Transform transform = options.transform;
  if (const std::vector<double>& limits = options.limits; !limits.empty()) {
    require(limits.size() == 2 && limits[0] < limits[1],
            "limits are two numbers, the lower first, as in 0,100");
    require(options.family == Family::normal,
            "counts have the limits of their family; leave out limits");
    require(transform != Transform::logit || std::isfinite(limits[1] - limits[0]),
            "the transform logit needs both limits to be finite");
    require(
        transform == Transform::none || transform == Transform::automatic || limits[0] > -kInfinity,
        "the transform {} needs a finite lower limit", to_string(transform));
  }
  require(transform == Transform::none || transform == Transform::automatic ||
              is_link_of(options.family, transform),
          "the transform {} does not go with the family {}; the link of counts is logit if they "
          "are binomial and log if they are Poisson, or for either softplus",
          to_string(transform), to_string(options.family));
  require(options.family == Family::normal || seeks_terms(options),
          "counts need a fine-scale term; {}",
          options.method == Method::ml ? "use the method auto" : "name one, such as exponential");
}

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
  check_smooth(options, sites);
  check_season(options, sites);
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

}  // namespace mrts
