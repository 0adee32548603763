#pragma once

/// The distribution of one value on the data's scale: a normal one, sent back through a Warp.

#include <utility>

#include "observation/warp.hpp"

namespace mrts {

class WarpedNormal {
 public:
  /// `warp` must outlive this object.
  WarpedNormal(const Warp& warp, double mean, double sd) : warp_(warp), mean_(mean), sd_(sd) {}

  /// The quantile that is `u` in a standard normal distribution.
  [[nodiscard]] double at(double u) const { return warp_.inverse(mean_ + sd_ * u); }
  [[nodiscard]] double chance_above(double level) const;
  [[nodiscard]] std::pair<double, double> mean_and_sd() const;
  /// The value less its mean is Σₖ cₖ Heₖ(u)/√k!, in Hermite's polynomials. Writes c₁, c₂, … to a
  /// row.
  void hermite_coefficients(MutableMatrixView row) const;
  /// Against `observed`, if all that is outside `seen` counts as its nearer end.
  [[nodiscard]] double crps(double observed, Interval seen) const;

 private:
  [[nodiscard]] bool is_normal() const;
  template <class Add>
  void integrate(double level, const Add& add) const;

  const Warp& warp_;
  double mean_;
  double sd_;
};

}  // namespace mrts
