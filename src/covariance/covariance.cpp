#include "covariance/covariance.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"

namespace mrts {

namespace {

MaternForm form_of(const MaternTerm& term, double unit) {
  constexpr double kOwnRate = 1e12;  // Places that differ by more than rounding share nothing.
  const double rate =
      term.range > 0 ? std::sqrt(2 * term.smoothness) * unit / term.range : kOwnRate;
  const double c0 = term.variance;
  const double c1 = term.smoothness > 1 ? c0 * rate : 0;
  const double c2 = term.smoothness > 2 ? c0 * rate * rate / 3 : 0;
  return {rate, 0, {c0, c1, c2}, {rate * c0 - c1, rate * c1 - 2 * c2, rate * c2}};
}

// Jacobi's rotations V that make the columns of `a` orthogonal. The eigenvectors of a'a would lose
// a short column beside a long one.
Matrix orthogonalise_columns(Matrix& a) {
  constexpr int kSweeps = 10;  // Each doubles the digits.
  Matrix v = identity(a.cols());
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for_each_entry(v, [&](Index i, Index j) {
      const double inner = dot(a.col_block(i, 1), a.col_block(j, 1));
      if (i >= j || inner == 0) return;
      const double excess = squared_norm(a.col_block(i, 1)) - squared_norm(a.col_block(j, 1));
      const double angle = std::atan2(excess < 0 ? -2 * inner : 2 * inner, std::abs(excess)) / 2;
      for (Matrix* m : {&a, &v}) {
        for (Index r = 0; r < m->rows(); ++r) {
          const double first = (*m)(r, i);
          (*m)(r, i) = std::cos(angle) * first + std::sin(angle) * (*m)(r, j);
          (*m)(r, j) = std::cos(angle) * (*m)(r, j) - std::sin(angle) * first;
        }
      }
    });
  }
  return v;
}

}  // namespace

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

Covariance Covariance::at_one_time() const {
  Covariance result = *this;
  result.frame.time.reset();
  result.durations.clear();
  return result;
}

std::optional<TimeWeights> Covariance::time_weights() const {
  if (!frame.time) return {};
  return TimeWeights{paces.same_time / paces.usual, paces.same_place / paces.usual};
}

double Covariance::unit() const {
  return frame.is_sphere ? 360 / kPi : frame.length;
}

Matrix Covariance::stretch(MatrixView in_frame) const {
  if (!frame.time) return anisotropy.empty() ? Matrix(in_frame) : map_rows(anisotropy, in_frame);
  const MatrixView places = frame.places(in_frame);
  Matrix located = side_by_side(anisotropy.empty() ? places : map_rows(anisotropy, places).view(),
                                in_frame.col_block(places.cols(), 1));
  scale(located.col_block(places.cols(), 1), paces.usual);
  return located;
}

Kernel Covariance::kernel() const {
  Kernel result;
  for (const MaternTerm& term : terms) result.terms[result.count++] = form_of(term, unit());
  result.has_time = frame.time.has_value();
  for (int t = 0; frame.time && t < result.count; ++t)
    result.terms[t].time_rate = frame.time->span / (paces.usual * durations[t]);
  result.white = white;
  result.variance = field_variance();
  return result;
}

std::vector<PrincipalAxis> Covariance::principal_axes() const {
  if (terms.empty()) return {};
  Matrix stretched = anisotropy;
  const Matrix directions = orthogonalise_columns(stretched);
  std::vector<PrincipalAxis> axes(directions.cols());
  for (Index j = 0; j < length(axes); ++j) {
    std::vector<double>& direction = axes[j].direction = to_vector(directions.col_block(j, 1));
    if (-*std::min_element(direction.begin(), direction.end()) >
        *std::max_element(direction.begin(), direction.end())) {
      for (double& entry : direction) entry = -entry;
    }
    for (const MaternTerm& term : terms)
      axes[j].ranges.push_back(term.range / norm(stretched.col_block(j, 1)));
  }
  std::sort(axes.begin(), axes.end(),
            [](const auto& a, const auto& b) { return a.ranges[0] > b.ranges[0]; });
  return axes;
}

CovarianceDerivatives::CovarianceDerivatives(Index parameters)
    : gradient(parameters, 1), information(parameters, parameters), with_scale(parameters, 1) {}

void CovarianceDerivatives::add(const CovarianceDerivatives& other) {
  add_scaled(1, other.gradient, gradient);
  add_scaled(1, other.information, information);
  add_scaled(1, other.with_scale, with_scale);
}

void CovarianceDerivatives::add_totals(const CovarianceParameters& parameters, MatrixView totals,
                                       MatrixView weighted) {
  for (Index k = 0; k < parameters.size(); ++k) {
    gradient(k, 0) += totals(parameters.gradient_total(k), 0);
    with_scale(k, 0) += weighted(parameters.scale_total(k), 0);
    for (Index l = 0; l < parameters.size(); ++l)
      information(k, l) +=
          weighted(parameters.information_total(std::max(k, l), std::min(k, l)), 0);
  }
}

Matrix map_rows(MatrixView a, MatrixView points) {
  Matrix result(points.rows(), a.rows());
  for_each_entry(a, [&](Index c, Index j) {
    for (Index i = 0; i < points.rows(); ++i) result(i, c) += a(c, j) * points(i, j);
  });
  return result;
}

}  // namespace mrts
