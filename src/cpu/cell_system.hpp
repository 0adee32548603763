#pragma once

#include <vector>

#include "formulas/kernel.hpp"
#include "geometry/neighbours.hpp"

namespace mrts::cpu {

/// The sites of one cell at a time, with their covariance C = LL'. For a target's covariances k
/// with them, the weights of kriging are C⁻¹k, and take ‖L⁻¹k‖² off the variance. One thread's
/// workspace.
class CellSystem {
 public:
  static constexpr Index kTargetsAtOnce = 64;

  /// For up to `most` sites. `kernel` must outlive this object.
  CellSystem(const Kernel& kernel, Index most, Index dimension);

  /// Takes the located `sites` that one column has `chosen`, with the `errors` of its entries.
  void factorise(NeighbourView chosen, MatrixView sites, MatrixView errors);
  /// Those sites. The first is repeated up to a multiple of kLanes, and then gets no weight.
  [[nodiscard]] const std::vector<Index>& sites() const { return chosen_; }
  /// L, for solve_packed().
  [[nodiscard]] MatrixView factor() const;
  /// L⁻¹k for up to kTargetsAtOnce `rows` of `targets`: packed, with a row for each. The next call
  /// overwrites it.
  [[nodiscard]] MutableMatrixView links(const Index* rows, Index count, MatrixView targets);
  /// Writes the variance that those links leave to the same `rows` of `variances`.
  void write_variances(const Index* rows, Index count, MutableMatrixView variances) const;

 private:
  const Kernel& kernel_;
  std::vector<Index> chosen_;
  Matrix points_;
  Matrix factor_;
  std::vector<double> least_;
  Matrix targets_;
  Matrix storage_;
  MutableMatrixView links_;
};

}  // namespace mrts::cpu
