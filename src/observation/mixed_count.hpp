#pragma once

#include <utility>

#include "observation/warped_normal.hpp"

namespace mrts {

/// The distribution of a new count, whose chance or rate is a WarpedNormal.
class MixedCount {
 public:
  /// `size` is the trials or the exposure. `link` must outlive this object.
  MixedCount(Family family, const Warp& link, double size, double mean, double sd)
      : family_(family), link_(link), size_(size), mean_(mean), sd_(sd) {}

  /// The chance of at most this `count`, which is whole.
  [[nodiscard]] double at_most(double count) const;
  /// The quantile that is `u` in a standard normal distribution.
  [[nodiscard]] double at(double u) const;
  [[nodiscard]] std::pair<double, double> mean_and_sd() const;
  /// Counts are never censored, so all of the distribution is seen.
  [[nodiscard]] double crps(double observed, Interval /*seen*/) const;
  /// Dunn and Smyth's, given a `uniform` number strictly between 0 and 1.
  [[nodiscard]] double quantile_residual(double count, double uniform) const;

 private:
  // Between the field and the logit of the chance, or the logarithm of the expected count.
  [[nodiscard]] double natural(double latent) const;
  [[nodiscard]] double latent(double natural) const;
  // Σ of the squares of at_most(k) − `step`, for k from `first` to `last`.
  [[nodiscard]] double squares(double first, double last, double step) const;

  Family family_;
  const Warp& link_;
  double size_;
  double mean_;
  double sd_;
};

}  // namespace mrts
