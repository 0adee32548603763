// In a basis that is orthonormal under the quadrature, the best M is the projection of C with its
// negative eigenvalues set to zero, and the ISE is ‖C‖² less the squares of the positive ones.

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "mrts/covariance.hpp"

namespace mrts {
namespace {

// A function is spanned by those before it if less than this share of its length is new.
constexpr double kDependent = 1e-10;

// Gram–Schmidt, which unlike the normal equations copes with plain thin-plate functions.
// Makes the first columns of `f` orthonormal, and returns them as combinations of the originals.
Matrix orthonormalise_columns(MutableMatrixView f) {
  Matrix combinations(f.cols(), f.cols());
  Index rank = 0;
  for (Index j = 0; j < f.cols(); ++j) {
    Matrix column(f.col_block(j, 1));
    Matrix combination(f.cols(), 1);
    combination(j, 0) = 1;
    for (int pass = 0; pass < 2; ++pass) {
      add_product(-1, combinations.col_block(0, rank),
                  remove_components(f.col_block(0, rank), column), combination);
    }
    const double size = norm(column);
    if (size <= kDependent * norm(f.col_block(j, 1))) continue;
    scale(column, 1 / size);
    copy(column, f.col_block(rank, 1));
    add_scaled(1 / size, combination, combinations.col_block(rank++, 1));
  }
  return Matrix(combinations.col_block(0, rank));
}

}  // namespace

Quadrature Quadrature::midpoint(MatrixView bounds, Index cells) {
  constexpr double kMostPoints = 1e9;
  require_sites(bounds, "bounds");
  const double total = std::pow(cells, bounds.cols());
  require(bounds.rows() == 2, "bounds has {} rows; give the low corner, then the high one",
          bounds.rows());
  require(cells > 0 && total <= kMostPoints, "cells is {}; the rule must have 1 to 1e9 points",
          cells);
  Quadrature rule{Matrix(std::llround(total), bounds.cols()), Matrix(std::llround(total), 1)};
  fill(rule.weights, 1);
  for (Index c = 0, stride = 1; c < bounds.cols(); ++c, stride *= cells) {
    const double width = (bounds(1, c) - bounds(0, c)) / static_cast<double>(cells);
    require(width > 0, "bounds is empty along coordinate {}", c);
    scale(rule.weights, width);
    for (Index i = 0; i < rule.points.rows(); ++i) {
      rule.points(i, c) = bounds(0, c) + (static_cast<double>(i / stride % cells) + 0.5) * width;
    }
  }
  return rule;
}

CovarianceApproximation approximate_covariance(const Basis& basis,
                                               const CovarianceFunction& covariance,
                                               const Quadrature& quadrature,
                                               const Context& context) {
  const Job job(context);
  const Matrix& points = quadrature.points;
  const Index n = points.rows();
  require(static_cast<bool>(covariance), "covariance is empty");
  basis.impl().check(points, "the quadrature's points");
  require(quadrature.weights.rows() == n && quadrature.weights.cols() == 1 && n > 0,
          "the quadrature needs one weight for each of its {} points", n);
  require_positive(quadrature.weights, "the quadrature's weights");
  Matrix roots = quadrature.weights;
  for (Index i = 0; i < n; ++i) roots(i, 0) = std::sqrt(roots(i, 0));

  Matrix f = evaluate_combination(basis, identity(basis.size()), points, job);
  scale_rows(f, roots);
  const Matrix combinations = orthonormalise_columns(f);
  const MatrixView q = f.col_block(0, combinations.cols());

  Matrix projected(q.cols(), q.cols());
  double ise = 0;
  for_each_piece(n, job.block_rows(n, bytes_of(n, 1)), [&](Index first, Index count) {
    job.report("integrating", first, n);
    Matrix c = covariance(points, points.row_block(first, count));
    require(c.rows() == n && c.cols() == count, "covariance returned {} × {} for {} × {} points",
            c.rows(), c.cols(), n, count);
    require_finite(c, "the covariance");
    for_each_entry(c, [&](Index i, Index j) { c(i, j) *= roots(i, 0) * roots(first + j, 0); });
    ise += squared_norm(c);
    add_product(1, inner_products(q, c), q.row_block(first, count), projected);
  });

  Eigenpairs pairs = all_eigenpairs(projected);
  for (Index j = 0; j < q.cols(); ++j) {
    const double kept = std::max(pairs.values[j], 0.0);
    ise -= kept * kept;
    scale(pairs.vectors.col_block(j, 1), std::sqrt(kept));
  }
  Matrix factor = product(combinations, pairs.vectors);
  basis.impl().publish_coefficients(factor);
  return {gram(factor.transposed()), std::max(ise, 0.0)};
}

}  // namespace mrts
