#include "linalg/chebyshev.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {

std::optional<Chebyshev> Chebyshev::for_matrix(BundleProduct matrix, BundleProduct metric,
                                               Matrix probe, FunctionRef<double(double)> add_up) {
  constexpr Index kFewestSteps = 10;
  constexpr Index kMostSteps = 40;
  constexpr double kSettled = 0.01;  // The share by which a step still widens the spectrum.
  constexpr double kExhausted = 1e-6;
  // Lanczos's values approach the ends from within.
  constexpr double kMargin = 1.1;
  const auto inner = [&](const Matrix& a, const Matrix& b) {
    return add_up(dot(a.row_block(0, 1), b.row_block(0, 1)));
  };
  Matrix next = std::move(probe);
  Matrix now = bundle(next.cols());
  Matrix last = bundle(next.cols());
  Matrix weighted = bundle(next.cols());
  Matrix tridiagonal(kMostSteps + 1, kMostSteps + 1);
  Chebyshev found{1, 1};
  for (Index step = 0; step < kMostSteps; ++step) {
    metric(next, weighted);
    const double size = std::sqrt(inner(next, weighted));
    if (!(size > (step == 0 ? 0 : kExhausted))) break;
    if (step > 0) tridiagonal(step, step - 1) = tridiagonal(step - 1, step) = size;
    std::swap(last, now);
    combine(1 / size, next, 0, now);
    matrix(now, next);
    tridiagonal(step, step) = inner(next, weighted) / size;
    if (!std::isfinite(tridiagonal(step, step))) return std::nullopt;
    combine(-tridiagonal(step, step), now, 1, next);
    combine(-size, last, 1, next);

    const std::vector<double> values =
        all_eigenpairs(Matrix(tridiagonal.block(0, 0, step + 1, step + 1))).values;
    const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
    if (!(*least > 0)) return std::nullopt;
    const double growth = (*greatest / *least) / (found.greatest / found.least);
    found = {*least, *greatest};
    if (step >= kFewestSteps && growth < 1 + kSettled) break;
  }
  return Chebyshev{found.least / kMargin, found.greatest * kMargin};
}

double Chebyshev::left_after(Index steps) const {
  return 1 / std::cosh(static_cast<double>(steps) *
                       std::acosh((greatest + least) / (greatest - least)));
}

void Chebyshev::solve(BundleProduct matrix, BundleSum sum, Index steps, MutableMatrixView residual,
                      MutableMatrixView solution, MutableMatrixView direction,
                      MutableMatrixView change) const {
  const double centre = (greatest + least) / 2;
  const double radius = (greatest - least) / 2;
  double ratio = radius / centre;
  sum(1 / centre, residual, 0, direction);
  for (Index step = 0; step < steps; ++step) {
    sum(1, direction, step == 0 ? 0 : 1, solution);
    matrix(direction, change);
    sum(-1, change, 1, residual);
    const double next = 1 / (2 * centre / radius - ratio);
    sum(2 * next / radius, residual, next * ratio, direction);
    ratio = next;
  }
}

}  // namespace mrts
