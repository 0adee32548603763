#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "mrts/covariance.hpp"

namespace mrts {
namespace {

void check_pair(MatrixView estimate, MatrixView sample) {
  const Index n = estimate.rows();
  require(estimate.cols() == n && sample.rows() == n && sample.cols() == n,
          "estimate is {} × {} and sample is {} × {}; both must be square and of one size", n,
          estimate.cols(), sample.rows(), sample.cols());
  require_finite(estimate, "estimate");
  require_finite(sample, "sample");
}

Cholesky factorise(MatrixView matrix, std::string_view name) {
  constexpr double kSingularShare = 1e-13;  // Of a diagonal entry: a pivot this small is rounding.
  Cholesky factor(matrix, kSingularShare);
  require(factor.is_full_rank(),
          "{} is not positive definite, so the Kullback–Leibler loss is infinite", name);
  return factor;
}

}  // namespace

double frobenius_loss(MatrixView estimate, MatrixView sample) {
  const Visit visit;
  check_pair(estimate, sample);
  Matrix difference(estimate);
  add_scaled(-1, sample, difference);
  return norm(difference);
}

double kullback_leibler_loss(MatrixView estimate, MatrixView sample) {
  const Visit visit;
  check_pair(estimate, sample);
  const Cholesky model = factorise(estimate, "estimate");
  const Cholesky data = factorise(sample, "sample");
  return (squared_norm(model.whiten(data.lower())) + model.log_determinant() -
          data.log_determinant() - static_cast<double>(sample.rows())) /
         2;
}

}  // namespace mrts
