#pragma once

#include <memory>

#include "backend/source.hpp"
#include "mrts/basis.hpp"

namespace mrts {

/// The rows that are at the place of another, and how much their values differ there.
struct Repeats {
  Index rows = 0;
  Index values = 0;
  double squares = 0;  ///< About the places' means, each over its relative variance.
  /// For one of them on each rank: a replicate, the row's site, and that of the first row at its
  /// place.
  Matrix examples = {};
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
