#include "linalg/products.hpp"

#include "core/views.hpp"
#include "linalg/eigen_views.hpp"

namespace mrts {
namespace {

// Calls `use` with an Eigen expression for `view`, copying only if neither stride is 1.
template <class Use>
void with_operand(MatrixView view, Use&& use) {
  Matrix packed;
  if (!is_column_major(view) && !is_column_major(view.transposed())) {
    packed = Matrix(view);
    view = packed;
  }
  if (is_column_major(view)) {
    use(to_eigen(view));
  } else {
    use(to_eigen(view.transposed()).transpose());
  }
}

}  // namespace

void add_product(double factor, MatrixView a, MatrixView b, MutableMatrixView c) {
  assert(a.rows() == c.rows() && a.cols() == b.rows() && b.cols() == c.cols());
  if (c.empty() || a.empty()) return;
  if (!is_column_major(c)) {
    add_product(factor, b.transposed(), a.transposed(), c.transposed());
    return;
  }
  with_operand(a, [&](const auto& left) {
    with_operand(
        b, [&](const auto& right) { to_mutable_eigen(c).noalias() += factor * left * right; });
  });
}

Matrix product(MatrixView a, MatrixView b) {
  Matrix c(a.rows(), b.cols());
  add_product(1, a, b, c);
  return c;
}

void add_gram(MatrixView a, MutableMatrixView c) {
  assert(c.rows() == a.cols() && c.cols() == a.cols());
  if (a.empty()) return;
  MutableEigenView result = to_mutable_eigen(c);
  with_operand(a.transposed(),
               [&](const auto& rows) { result.selfadjointView<Eigen::Lower>().rankUpdate(rows); });
}

Matrix gram(MatrixView a) {
  Matrix c(a.cols(), a.cols());
  add_gram(a, c);
  mirror_lower(c);
  return c;
}

void add_symmetric_product(double factor, MatrixView a, MatrixView b, MutableMatrixView c) {
  const Matrix left = side_by_side(a, b);
  const Matrix right = side_by_side(b, a);
  // Panels that start at the diagonal touch little of the upper triangle.
  constexpr Index kPanel = 64;
  for_each_piece(c.cols(), kPanel, [&](Index first, Index count) {
    const Index below = c.rows() - first;
    add_product(factor, left.row_block(first, below), right.row_block(first, count).transposed(),
                c.block(first, first, below, count));
  });
}

void solve_lower(MatrixView lower, MutableMatrixView b) {
  if (b.empty()) return;
  to_eigen(lower).triangularView<Eigen::Lower>().solveInPlace(to_mutable_eigen(b));
}

void solve_lower_transposed(MatrixView lower, MutableMatrixView b) {
  if (b.empty()) return;
  to_eigen(lower).transpose().triangularView<Eigen::Upper>().solveInPlace(to_mutable_eigen(b));
}

const char* linear_algebra_name() {
#ifdef EIGEN_USE_BLAS
  return "Eigen over BLAS and LAPACK";
#else
  return "Eigen alone";
#endif
}

}  // namespace mrts
