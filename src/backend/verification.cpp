#include "backend/verification.hpp"

#include <cmath>

#include "core/views.hpp"
#include "cpu/radial_sums.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"

namespace mrts {

std::vector<double> sampled_residuals(const Spline& spline,
                                      const std::vector<double>& eigenvalues) {
  // Enough rows for the first digit, at the cost of a few Lanczos vectors on few knots.
  constexpr Index kSampleRows = 64;
  constexpr Index kKnotsAtOnce = 8192;
  const Index m = spline.knots.rows();
  const Index count = spline.weights.cols();
  std::vector<Index> rows(std::min(m, kSampleRows));
  for (Index i = 0; i < length(rows); ++i) rows[i] = (2 * i + 1) * m / (2 * length(rows));

  const Matrix sample = select_rows(spline.knots, rows);
  Matrix f = product(affine_terms(sample), spline.affine.col_block(spline.affine_only(), count));
  for_each_piece(m, kKnotsAtOnce, [&](Index first, Index knots) {
    const Matrix phi =
        cpu::radial_matrix(spline.radial, spline.knots.row_block(first, knots), sample);
    add_scaled(1, inner_products(phi, spline.weights.row_block(first, knots)), f);
  });

  const Matrix weights = select_rows(spline.weights, rows);
  std::vector<double> residuals(count);
  for (Index j = 0; j < count; ++j) {
    add_scaled(-eigenvalues[j], weights.col_block(j, 1), f.col_block(j, 1));
    residuals[j] = norm(f.col_block(j, 1)) *
                   std::sqrt(static_cast<double>(m) / static_cast<double>(rows.size()));
  }
  return residuals;
}

}  // namespace mrts
