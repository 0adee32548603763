#include "model/local_scale.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"

namespace mrts {

Matrix LocalScale::at(MatrixView points, const Job& job) const {
  Matrix scales = basis && !points.empty() ? evaluate_combination(*basis, coefficients, points, job)
                                           : Matrix(points.rows(), 1);
  for (Index i = 0; i < scales.rows(); ++i)
    scales(i, 0) = std::exp(std::clamp(scales(i, 0), least, greatest));
  return scales;
}

// Two lower bounds. The errors of all the neighbours add no more than one error's variance. And at
// a site, the share is the weight that is left to the neighbours, variance/usual_variance.
double LocalScale::own_share(double variance) const {
  if (known_error == 0 || variance >= usual_variance) return 1;
  return std::max(1 - known_error / std::max(variance, known_error), variance / usual_variance);
}

double LocalScale::local_share(double variance) const {
  return fading > 0 && variance > usual_variance ? std::pow(usual_variance / variance, fading) : 1;
}

double LocalScale::factor(double variance, double a, double size) const {
  if (a == 1 && known_error == 0) return size;
  return std::sqrt(partly_scaled(own_share(variance),
                                 size * size * partly_scaled(local_share(variance), a * a)));
}

}  // namespace mrts
