#include "covariance/covariance.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"

namespace mrts {

MaternForm::MaternForm(const MaternTerm& term, double unit)
    : rate(std::sqrt(2 * term.smoothness) * unit / term.range),
      coefficients{term.variance, term.smoothness > 1 ? term.variance * rate : 0,
                   term.smoothness > 2 ? term.variance * rate * rate / 3 : 0},
      decline{rate * coefficients[0] - coefficients[1],
              rate * coefficients[1] - 2 * coefficients[2], rate * coefficients[2]} {}

double Covariance::field_variance() const {
  double total = white;
  for (const MaternTerm& term : terms) total += term.variance;
  return total;
}

Covariance Covariance::scaled(double factor) const {
  Covariance result = *this;
  for (MaternTerm& term : result.terms) term.variance *= factor;
  result.white *= factor;
  result.error *= factor;
  return result;
}

double Covariance::unit() const {
  return frame.is_sphere ? 360 / kPi : frame.length;
}

Matrix Covariance::stretch(MatrixView in_frame) const {
  if (anisotropy.empty()) return Matrix(in_frame);
  // A matrix product may round a row differently by its position, and equal sites must stay equal.
  Matrix result(in_frame.rows(), anisotropy.rows());
  for_each_entry(result, [&](Index i, Index c) {
    for (Index j = 0; j < in_frame.cols(); ++j) result(i, c) += anisotropy(c, j) * in_frame(i, j);
  });
  return result;
}

double Covariance::field_covariance(double distance) const {
  double total = distance == 0 ? white : 0;
  for (const MaternTerm& term : terms) {
    const MaternForm form(term, unit());
    const auto& c = form.coefficients;
    total += (c[0] + distance * (c[1] + distance * c[2])) * std::exp(-form.rate * distance);
  }
  return total;
}

}  // namespace mrts
