#pragma once

#include "covariance/covariance.hpp"

namespace mrts {

/// Locates points along axes that are tied to some sites in maximin order: the first is the origin,
/// and the next give the directions. Cells and boxes along such axes turn with the sites, so that a
/// rotation changes no prediction. A time keeps its own axis. So does every coordinate if a term
/// has an anisotropy of its own, since its metric is tied to them.
class Locator {
 public:
  /// `covariance` must outlive this object.
  Locator(const Covariance& covariance, MatrixView sites);

  [[nodiscard]] MappedPoints mapped(const MappedPoints& points) const;
  [[nodiscard]] Matrix operator()(MatrixView points) const { return mapped(points).release(); }

 private:
  [[nodiscard]] MappedPoints offsets(const MappedPoints& points) const;

  const Covariance& covariance_;
  Matrix origin_;
  Matrix axes_;  // A row for each.
};

}  // namespace mrts
