#pragma once

#include <functional>
#include <vector>

#include "cpu/conditionals.hpp"

namespace mrts {

/// For draws at the same places at several times: the terms of a kernel whose range is so short
/// that they are each place's own, and that the data say nothing of them at most points.
///
/// Among the other terms they would act as a nugget that lasts, behind which near points no longer
/// screen far ones: an area's average would vary up to a third too much. So they are split into two
/// independent fields. The *tied* one is drawn with the other terms, and fades away from the sites.
/// The *free* one makes up the variance, and is drawn by itself.
class OwnTerms {
 public:
  /// The `points` and `sites` are located. The points must outlive this object.
  OwnTerms(const Kernel& kernel, MatrixView points, MatrixView sites);

  [[nodiscard]] bool any() const { return own_.count > 0; }

  /// As solve_conditionals(), without the free field. The targets are the points from the `first`
  /// on. Each has as many consecutive `neighbours`: its sites, and then its `earlier` points.
  [[nodiscard]] Conditionals conditionals(MatrixView neighbours, MatrixView errors, Index first,
                                          NeighbourView earlier) const;

  /// Independent draws from a kernel without time, with a row for each place.
  using InSpace = std::function<Matrix(const Kernel&, MatrixView places, Index draws)>;
  /// Adds the free field to `values`, which has a column for each point.
  void add_free(const InSpace& in_space, MutableMatrixView values) const;

 private:
  Kernel own_;
  Kernel others_;
  MatrixView points_;
  Matrix places_;             // Distinct and sorted,
  Matrix times_;              // and likewise.
  std::vector<double> tied_;  // For each point, the factor on that field.
};

}  // namespace mrts
