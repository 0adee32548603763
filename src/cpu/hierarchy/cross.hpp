#pragma once

#include <vector>

#include "mrts/matrix.hpp"

namespace mrts::cpu {

/// Rows and columns of a matrix A such that A ≈ A(:, cols) A(rows, cols)⁻¹ A(rows, :), with the LU
/// factors of the square block between them.
class Cross {
 public:
  Cross() = default;
  /// Gaussian elimination with near-complete pivoting, until no entry exceeds `tolerance` or the
  /// rest is rounding.
  Cross(Matrix a, double tolerance);

  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }
  [[nodiscard]] const std::vector<Index>& cols() const { return cols_; }

  /// x ← x A(rows, cols)⁻¹, for packed x. The block is nearly singular, so its inverse would be
  /// useless; substitution is backward stable, which is all that is needed.
  void solve(MutableMatrixView x) const { substitute(factors_, x); }
  /// x ← x A(rows, cols)⁻ᵀ.
  void solve_transposed(MutableMatrixView x) const { substitute(factors_.transposed(), x); }

 private:
  static void substitute(MatrixView factors, MutableMatrixView x);

  std::vector<Index> rows_;
  std::vector<Index> cols_;
  // Of LDU with unit triangles: −L below the diagonal, 1/D on it, −U above.
  Matrix factors_;
};

}  // namespace mrts::cpu
