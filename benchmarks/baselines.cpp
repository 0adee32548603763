#include "baselines.hpp"

#include <Spectra/MatOp/DenseSymMatProd.h>
#include <Spectra/SymEigsSolver.h>

#include <Eigen/Cholesky>
#include <stdexcept>

#include "mrts/eigen.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): LAPACK's name.
extern "C" void dsyevr_(const char* jobz, const char* range, const char* uplo, const int* n,
                        double* a, const int* lda, const double* vl, const double* vu,
                        const int* il, const int* iu, const double* abstol, int* m, double* w,
                        double* z, const int* ldz, int* isuppz, double* work, const int* lwork,
                        int* iwork, const int* liwork, int* info, std::size_t, std::size_t,
                        std::size_t);

namespace mrts::bench {
namespace {

using Eigen::MatrixXd;

double phi(double r, Index dimension) {
  if (dimension == 1) return r * r * r / 12;
  if (dimension == 2) return r > 0 ? r * r * std::log(r) / (8 * M_PI) : 0;
  return -r / 8;
}

// The lower triangle of QΦQ, in O(m²d) and on all threads.
MatrixXd projected_matrix(const Matrix& knots) {
  const Index m = knots.rows();
  const Index d = knots.cols();
  MatrixXd a(m, m);
#pragma omp parallel for schedule(dynamic, 16)
  for (Index j = 0; j < m; ++j) {
    for (Index i = j; i < m; ++i) {
      double r2 = 0;
      for (Index c = 0; c < d; ++c) r2 += (knots(i, c) - knots(j, c)) * (knots(i, c) - knots(j, c));
      a(i, j) = phi(std::sqrt(r2), d);
    }
  }
  MatrixXd x = MatrixXd::Ones(m, d + 1);
  x.rightCols(d) = as_eigen(knots);
  const MatrixXd h = (x.transpose() * x).llt().solve(x.transpose()).transpose();
  MatrixXd w = a.selfadjointView<Eigen::Lower>() * x;
  w -= 0.5 * h * (x.transpose() * w).eval();
#pragma omp parallel for schedule(dynamic, 16)
  for (Index j = 0; j < m; ++j) {
    for (Index c = 0; c <= d; ++c) {
      a.col(j).tail(m - j) -= h.col(c).tail(m - j) * w(j, c) + w.col(c).tail(m - j) * h(j, c);
    }
  }
  return a;
}

}  // namespace

std::vector<double> spectra_baseline(const Matrix& knots, Index count) {
  const MatrixXd a = projected_matrix(knots);
  Spectra::DenseSymMatProd<double> product(a);
  Spectra::SymEigsSolver<Spectra::DenseSymMatProd<double>> solver(
      product, count, std::min(2 * count + 1, a.rows()));
  solver.init();
  solver.compute(Spectra::SortRule::LargestAlge, 1000, 1e-10);
  if (solver.eigenvectors().cols() != count) throw std::runtime_error("Spectra did not converge");
  const Eigen::VectorXd values = solver.eigenvalues();
  return {values.begin(), values.end()};
}

std::vector<double> dsyevr_baseline(const Matrix& knots, Index count) {
  MatrixXd a = projected_matrix(knots);
  const int n = static_cast<int>(a.rows());
  const int first = n - static_cast<int>(count) + 1;
  const int work_size = 128 * n;
  const double zero = 0;
  MatrixXd vectors(n, count);
  std::vector<double> values(n);
  std::vector<double> work(work_size);
  std::vector<int> support(2 * count);
  std::vector<int> integers(work_size);
  int found = 0;
  int info = 0;
  dsyevr_("V", "I", "L", &n, a.data(), &n, &zero, &zero, &first, &n, &zero, &found, values.data(),
          vectors.data(), &n, support.data(), work.data(), &work_size, integers.data(), &work_size,
          &info, 1, 1, 1);
  if (info != 0 || found != count) throw std::runtime_error("dsyevr failed");
  return {values.rend() - count, values.rend()};
}

}  // namespace mrts::bench
