#include "cpu/verification.hpp"

#include <cmath>

#include "core/views.hpp"
#include "cpu/exact.hpp"

namespace mrts {

std::vector<double> sampled_residuals(const Spline& spline,
                                      const std::vector<double>& eigenvalues) {
  constexpr Index kSampleRows = 64;  // Enough for the first digit.
  const Index m = spline.knots.rows();
  const std::vector<Index> rows = evenly_spaced(m, kSampleRows);
  Matrix f = cpu::radial_functions_at_knots(spline, rows);
  const Matrix weights = select_rows(spline.weights, rows);
  std::vector<double> residuals(f.cols());
  for (Index j = 0; j < f.cols(); ++j) {
    add_scaled(-eigenvalues[j], weights.col_block(j, 1), f.col_block(j, 1));
    residuals[j] = norm(f.col_block(j, 1)) *
                   std::sqrt(static_cast<double>(m) / static_cast<double>(rows.size()));
  }
  return residuals;
}

}  // namespace mrts
