#pragma once

#include <vector>

#include "cpu/conditionals.hpp"

namespace mrts {

/// Vecchia's conditioning sets for drawing fields without noise at some places. Rough fields need
/// few neighbours and smooth ones many, so each stretch of the order has as many as a probe shows
/// to be needed.
class EarlierPlaces {
 public:
  /// `places` are located and in order, and must outlive this object. The sets serve all of these
  /// `kernels`, and err by far less than the variance `resolution`.
  EarlierPlaces(MatrixView places, const std::vector<Kernel>& kernels, double resolution);

  /// These places and all that they are drawn from, in order.
  [[nodiscard]] std::vector<Index> with_ancestors(const std::vector<Index>& some) const;

  /// One for each stretch.
  using Factor = std::vector<Conditionals>;
  [[nodiscard]] Factor factor(const Kernel& kernel) const;
  /// Turns standard normals in a place's column of the packed `field` into its draws, given those
  /// of its ancestors.
  void colour(const Factor& factor, Index place, MutableMatrixView field) const;

 private:
  struct Stretch {
    Index first = 0;
    Neighbours earlier;
  };
  [[nodiscard]] Index stretch_of(Index place) const;

  MatrixView places_;
  Matrix no_errors_;
  std::vector<Stretch> stretches_;
};

}  // namespace mrts
