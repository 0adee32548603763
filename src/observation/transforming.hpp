#pragma once

/// Observations on their way to the scale of a Warp.

#include "data/observations.hpp"
#include "observation/warp.hpp"

namespace mrts {

/// @throws InvalidInput, which names the row, unless `kind` applies to all the caller's values.
void check_domain(Transform kind, const Sites& sites, MatrixView values);

/// Of the values of all ranks, with a censored one at its limit.
struct Marginal {
  explicit Marginal(const Observations& data);

  /// With bounds that suit these values, none of which is negative.
  [[nodiscard]] Warp warp(Transform kind, double power = 1, double shift = 0) const;

  /// So many, beside no negative value, that a normal distribution is plainly wrong.
  [[nodiscard]] bool has_many_zeros() const;

  Index count = 0;
  double least = kInfinity;
  double least_positive = kInfinity;
  double greatest = -kInfinity;
  /// The same, unless some values are known only to be above a limit. Then, how far they may go.
  double greatest_unseen = -kInfinity;
  Index zeros = 0;
  double skewness = 0;
};

struct Warped {
  Index censored = 0;       ///< Values, zeros included.
  double log_jacobian = 0;  ///< Over the others.
};

/// Transforms the values, which are not centred, and with them any `errors_are_known`. Zeros become
/// values below the floor. Without any warp, a censored one among positive values is taken to be
/// positive too. A replicate with censored values gets a group of its own. Collective.
Warped apply_warp(const Warp& warp, bool errors_are_known, Observations& data);

}  // namespace mrts
