#pragma once

/// What the search knows of the data. The rows stay where they live; only parameters and K × K
/// matrices cross these interfaces, so the search knows no device and a source no model choice.

#include <memory>

#include "covariance/covariance.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// Some terms of the likelihood, for one set of functions and any covariance.
class SumSource {
 public:
  virtual ~SumSource() = default;

  /// The values that those terms cover.
  [[nodiscard]] virtual Index observations() const = 0;
  /// Their sums, whitened by N / `variance`.
  [[nodiscard]] virtual Sums sums(const Covariance& covariance, double variance) const = 0;
  /// The gradient and information of a likelihood that has these sensitivities to those sums.
  [[nodiscard]] virtual CovarianceDerivatives derivatives(
      const Covariance& covariance, double variance, const CovarianceParameters& parameters,
      const std::vector<Sensitivity>& sensitivities) const = 0;
};

/// The rows that are at the place of another, and how much their values differ there.
struct Repeats {
  Index rows = 0;
  Index values = 0;
  double squares = 0;  ///< About the places' means, each over its relative variance.
};

/// Of all the values, less their mean.
struct Moments {
  double mean_square = 0;
  /// How much more their squares vary than those of normal values do, and so any variance that is
  /// estimated from them: (kurtosis − 1)/2, but at least 1.
  double tail_effect = 1;
};

/// Which terms a source is to have.
struct Sample {
  Index terms = 0;          ///< About so many, or all.
  double coarse_share = 0;  ///< Of them, that are the first in the order.
  Index neighbours = 0;
  bool has_repeats = true;
};

/// All the rows of a fit.
class Rows {
 public:
  virtual ~Rows() = default;

  /// Of all groups together.
  [[nodiscard]] virtual Index count() const = 0;
  /// bulk_diameter of the sites, as `metric` locates them; 1 if they are all one.
  [[nodiscard]] virtual double extent(const Covariance& metric) const = 0;
  [[nodiscard]] virtual Moments moments() const = 0;

  /// Chooses the conditioning sets by the distance of `metric`. The next three need that.
  virtual void order_by(const Covariance& metric) = 0;
  /// Finds the rows that share a place by that distance. Later orders keep those places.
  virtual Repeats find_repeats() = 0;
  /// Replaces the rows at each place by their mean.
  virtual void merge_repeats() = 0;
  [[nodiscard]] virtual std::unique_ptr<SumSource> source(const Basis& basis,
                                                          const Sample& sample) const = 0;
};

}  // namespace mrts
