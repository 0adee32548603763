#pragma once

#include <optional>

#include "covariance/variogram.hpp"
#include "data/wobble.hpp"
#include "effects/estimate.hpp"
#include "mrts/fit.hpp"

namespace mrts {

/// How rows in time are spaced, relative to the extent of their places and the span of their times.
struct Cadence {
  double times = 1;    ///< How many are distinct.
  double step = 1;     ///< Between them.
  double visits = 1;   ///< Rows for each place.
  double spacing = 1;  ///< Between places,
  double at_once = 1;  ///< and between those of one time.

  /// With the usual one as near to `wanted` extents as leaves both space and time their neighbours.
  /// For stations there is no choice: a step counts as their spacing.
  [[nodiscard]] Paces paces(double wanted, double extent) const;
};

/// What is to be fitted, apart from the data themselves.
struct Specification {
  Basis basis;
  FitOptions options;
  Frame frame;                        ///< For the distances of the fine-scale term.
  std::optional<double> known_error;  ///< σ_ε², or 1 for error_sd.
  bool has_unequal_errors = false;
  double typical_row = 1;  ///< As in Covariance.
  /// Those of the axes, if they may differ: the search then also starts from that anisotropy.
  Units units = kEqualUnits;
  /// How many values are worth one independent one, since replicates repeat each other.
  double design_effect = 1;
  bool has_indirect = false;  ///< Whether there are counts or censored values.
  bool has_covariates = false;
  Cadence cadence = {};  ///< If the frame has a time.

  std::optional<Wobble> wobble = {};
  bool is_trial = false;  ///< Whether only its likelihood is wanted, to choose a transform by.
  std::optional<Variogram> variogram = {};  ///< That of the options.
  Index sites_at_once = 1;                  ///< The values of a typical replicate.
  bool has_known_mean = false;              ///< Whether it is zero or supplied.
  /// Of η + ε, where the values are no guide to that.
  std::optional<double> latent_variance = {};
  /// If the frame has a time: those that have values, in increasing order, and the seasons to try.
  std::vector<double> observed_times = {};
  std::vector<double> periods = {};
  bool has_prior = false;  ///< Whether β has been given one that is not flat.

  /// Whether the caller has named smooth covariates, or seasons for rows in time.
  [[nodiscard]] bool names_effects() const;
  /// Whether the caller or the data give some variances.
  [[nodiscard]] bool has_known_scale() const { return known_error || has_indirect || variogram; }
  /// Whether N is sought in its own size, and not up to a factor.
  [[nodiscard]] bool is_sized() const { return has_known_scale() || has_prior; }
  /// Whether it is simple, ordinary or universal kriging: a variogram, and no function but the
  /// constant.
  [[nodiscard]] bool is_plain_kriging() const;

  /// Measurement error alone, of unit size.
  [[nodiscard]] Covariance plain_covariance() const;
  /// The v of the known error alone, or zero.
  [[nodiscard]] double least_variance() const { return known_error.value_or(0) * typical_row; }
  /// That each term of the likelihood conditions on.
  [[nodiscard]] Index neighbours() const;
  /// The same in the last steps of the search,
  [[nodiscard]] Index refining_neighbours() const;
  /// and while forms are compared.
  [[nodiscard]] Index screening_neighbours() const;
  /// The K to choose among, up to `largest` unless the options say otherwise.
  [[nodiscard]] SizeRange sizes(Index largest) const;
};

/// The powers of Transform::boxcox. Those that are estimated are multiples of the least.
constexpr double kLeastPower = 0.05;
constexpr double kGreatestPower = 2;

/// Those of the options, or else none.
Interval limits_of(const FitOptions& options);
/// Whether the options leave the transform, or its power, to the data.
bool searches_transform(const FitOptions& options);
/// Whether the options leave the default method to seek covariance terms, or give them.
bool seeks_terms(const FitOptions& options);
/// Whether they let the variance differ between places and replicates.
bool seeks_scales(const FitOptions& options);
/// Whether they allow one field over places and times, and give the times.
bool seeks_field_in_time(const FitOptions& options);
/// Whether they also let replicates depend on each other.
bool seeks_dynamics(const FitOptions& options);
/// Whether they give periods.
bool names_seasons(const FitOptions& options);
/// Whether they let the terms depend on direction, in so many dimensions.
bool seeks_anisotropy(const FitOptions& options, Index dimension);

}  // namespace mrts
