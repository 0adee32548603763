#pragma once

/// Observations on their way to the scale of a Warp.

#include "data/observations.hpp"
#include "observation/warp.hpp"

namespace mrts {

/// No limits.
constexpr Interval kAnyValue = {-kInfinity, kInfinity};

/// Of the values of all ranks, with a censored one at its limit. They are taken less the lower of
/// the caller's `limits`, if that is finite.
struct Marginal {
  explicit Marginal(const Observations& data, Interval given = kAnyValue);

  /// With ends that suit these values, none of which is negative unless there is no transform.
  [[nodiscard]] Warp warp(Transform kind, double power = 1, double shift = 0) const;
  /// Without a transform, and with no ends but the caller's limits.
  [[nodiscard]] Warp plain() const;

  /// So many, beside no negative value, that a normal distribution is plainly wrong.
  [[nodiscard]] bool has_many_zeros() const;

  Interval limits;
  double origin = 0;  ///< What has been subtracted.
  Index count = 0;
  double least = kInfinity;
  double least_positive = kInfinity;
  double greatest = -kInfinity;
  /// The same, unless some values are known only to be above a limit. Then, how far they may go.
  double greatest_unseen = -kInfinity;
  /// Of those that are less than the upper limit or, without one, than 1.
  double greatest_inside = -kInfinity;
  Index zeros = 0;
  double mean = 0;
  double skewness = 0;
};

struct Warped {
  Index censored = 0;       ///< Values, those at an end included.
  double log_jacobian = 0;  ///< Over the others.
};

/// Transforms the values, which are not centred, and with them any `errors_are_known`. Those at an
/// end become values below the floor or above the roof. Without any warp, a censored one among
/// positive values is taken to be positive too. A replicate with censored values gets a group of
/// its own. Collective.
Warped apply_warp(const Warp& warp, bool errors_are_known, Observations& data);

}  // namespace mrts
