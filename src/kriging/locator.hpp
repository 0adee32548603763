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

  [[nodiscard]] Matrix operator()(MatrixView points) const;

 private:
  [[nodiscard]] Matrix offsets(MatrixView points) const;

  const Covariance& covariance_;
  Matrix origin_;
  Matrix axes_;  // A row for each.
};

}  // namespace mrts
