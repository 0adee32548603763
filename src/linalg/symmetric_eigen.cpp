#include "linalg/symmetric_eigen.hpp"

#include <fmt/format.h>

#include <Eigen/SVD>
#include <algorithm>

#include "core/job.hpp"
#include "core/views.hpp"
#include "mrts/error.hpp"

#ifdef EIGEN_USE_BLAS
#include "linalg/lapack.hpp"
#else
#include <Eigen/Eigenvalues>

#include "linalg/eigen_views.hpp"
#endif

namespace mrts {
namespace {

void require_convergence(bool converged, Index size) {
  if (!converged) {
    throw NumericalError(
        fmt::format("the eigenvalues of a {0} × {0} matrix did not converge", size));
  }
}

// The last `count` columns, in reverse order.
MatrixView last_reversed(MatrixView matrix, Index count) {
  if (count == 0) return matrix.col_block(0, 0);
  return {&matrix(0, matrix.cols() - 1), matrix.rows(), count, matrix.row_stride(),
          -matrix.col_stride()};
}

#ifdef EIGEN_USE_BLAS

// All eigenvalues in ascending order, and the eigenvectors of the `count` largest.
//
// Divide and conquer on the tridiagonal form, then a back-transformation of the wanted vectors
// alone. dsyevr's subset path is slower here: it treats a decaying spectrum as one cluster.
Eigenpairs solve(Matrix& a, Index count) {
  // dstedc counts its n² + 4n + 1 doubles of workspace in 32 bits.
  constexpr Index kLargestSize = 46'338;
  if (a.rows() > kLargestSize) {
    throw InvalidInput(
        fmt::format("LAPACK cannot decompose a {0} × {0} matrix; the most is {1}. "
                    "Use the Lanczos solver",
                    a.rows(), kLargestSize));
  }
  constexpr int kPanel = 64;  // At least LAPACK's block size, so that it takes its blocked paths.
  const int n = static_cast<int>(a.rows());
  const int wanted = static_cast<int>(count);
  const int work_size = std::max(kPanel * (n + 2 * kPanel), count > 0 ? n * n + 4 * n + 1 : 0);
  Matrix work(work_size, 1);
  Eigenpairs pairs{std::vector<double>(n), {}};
  std::vector<double> subdiagonal(n);
  std::vector<double> reflectors(n);
  int info = 0;
  dsytrd_("L", &n, a.data(), &n, pairs.values.data(), subdiagonal.data(), reflectors.data(),
          work.data(), &work_size, &info, 1);
  if (count == 0) {
    dsterf_(&n, pairs.values.data(), subdiagonal.data(), &info);
    require_convergence(info == 0, n);
    return pairs;
  }
  Matrix vectors(n, n);
  const int integer_size = 5 * n + 3;
  std::vector<int> integers(integer_size);
  dstedc_("I", &n, pairs.values.data(), subdiagonal.data(), vectors.data(), &n, work.data(),
          &work_size, integers.data(), &integer_size, &info, 1);
  require_convergence(info == 0, n);
  pairs.vectors = Matrix(last_reversed(vectors, count));
  dormtr_("L", "L", "N", &n, &wanted, a.data(), &n, reflectors.data(), pairs.vectors.data(), &n,
          work.data(), &work_size, &info, 1, 1, 1);
  return pairs;
}

#else

// All eigenvalues in ascending order, and the eigenvectors of the `count` largest.
Eigenpairs solve(Matrix& a, Index count) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      to_eigen(a), count > 0 ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  require_convergence(solver.info() == Eigen::Success, a.rows());
  Eigenpairs pairs{{solver.eigenvalues().begin(), solver.eigenvalues().end()}, {}};
  if (count > 0) {
    pairs.vectors = Matrix(last_reversed(
        MatrixView::column_major(solver.eigenvectors().data(), a.rows(), a.rows()), count));
  }
  return pairs;
}

#endif

}  // namespace

Eigenpairs leading_eigenpairs(Matrix symmetric, Index count) {
  if (count == 0) return {{}, Matrix(symmetric.rows(), 0)};
  Eigenpairs pairs = solve(symmetric, count);
  std::reverse(pairs.values.begin(), pairs.values.end());
  pairs.values.resize(count);
  return pairs;
}

Eigenpairs all_eigenpairs(Matrix symmetric) {
  const Index size = symmetric.rows();
  return leading_eigenpairs(std::move(symmetric), size);
}

std::vector<double> all_eigenvalues(Matrix symmetric) {
  if (symmetric.empty()) return {};
  std::vector<double> values = solve(symmetric, 0).values;
  std::reverse(values.begin(), values.end());
  return values;
}

Eigenpairs right_singular_pairs(MatrixView a) {
  using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor, 4, 4>;
  Small copy(a.rows(), a.cols());
  for_each_entry(a, [&](Index i, Index j) { copy(i, j) = a(i, j); });
  const Eigen::JacobiSVD<Small, Eigen::NoQRPreconditioner> svd(copy, Eigen::ComputeFullV);
  Eigenpairs pairs{{svd.singularValues().begin(), svd.singularValues().end()}, Matrix(a)};
  for_each_entry(a, [&](Index i, Index j) { pairs.vectors(i, j) = svd.matrixV()(i, j); });
  return pairs;
}

double eigenpair_bytes(Index size, Index count) {
  return 3 * bytes_of(size, size) + bytes_of(size, count);
}

}  // namespace mrts
