#include "linalg/sparse_cholesky.hpp"

#include <Eigen/SparseCholesky>

#include "core/parallel.hpp"
#include "linalg/eigen_views.hpp"

namespace mrts {

std::optional<double> whiten_by_sparse(const std::vector<SparseEntry>& lower,
                                       MutableMatrixView rows) {
  using Sparse = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
  std::vector<Eigen::Triplet<double, Index>> triplets;
  triplets.reserve(lower.size());
  for (const SparseEntry& entry : lower) triplets.emplace_back(entry.row, entry.col, entry.value);
  Sparse matrix(rows.rows(), rows.rows());
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const Eigen::SimplicialLLT<Sparse> factor(matrix);
  if (factor.info() != Eigen::Success) return std::nullopt;

  parallel_for(rows.cols(), [&](Index j) {
    Eigen::Map<Eigen::VectorXd> column(&rows(0, j), rows.rows());
    Eigen::VectorXd permuted = factor.permutationP() * column;
    factor.matrixL().solveInPlace(permuted);
    column = permuted;
  });
  return 2 * Eigen::VectorXd(factor.matrixL().nestedExpression().diagonal()).array().log().sum();
}

}  // namespace mrts
