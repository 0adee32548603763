#include "covariance/covariance.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/anisotropy.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {

bool Covariance::has_own_anisotropies() const {
  return std::any_of(terms.begin(), terms.end(),
                     [](const CovarianceTerm& term) { return !term.anisotropy.empty(); });
}

double Covariance::field_variance() const {
  double total = white;
  for (const CovarianceTerm& term : terms) total += term.variance;
  return total;
}

Covariance Covariance::scaled(double factor) const {
  Covariance result = *this;
  for (CovarianceTerm& term : result.terms) term.variance *= factor;
  result.white *= factor;
  result.error *= factor;
  return result;
}

// Each term counts by what it adds to the variogram at that distance.
Covariance Covariance::with_shared_anisotropy(double spacing) const {
  constexpr double kSame = 1e-12;
  if (!has_own_anisotropies()) return *this;
  Index d = 0;
  for (const CovarianceTerm& term : terms) d = std::max(d, term.anisotropy.cols());
  Covariance result = *this;
  for (CovarianceTerm& term : result.terms) {
    if (term.anisotropy.empty()) term.anisotropy = anisotropy.empty() ? identity(d) : anisotropy;
    const double stretch = mean_stretch(term.anisotropy);
    scale(term.anisotropy, 1 / stretch);
    term.range /= stretch;
  }
  Matrix squares(d, d);
  for (const CovarianceTerm& term : result.terms) {
    TermForm form = term.form(1, 0, {});
    form.has_own_metric = false;
    const double added = term.variance - scalar::term_at(form, {spacing, 0, {}}).value;
    add_scaled(added + kSame * term.variance, gram(term.anisotropy), squares);
  }
  result.anisotropy = Matrix(Cholesky(squares).lower().transposed());
  scale(result.anisotropy, 1 / mean_stretch(result.anisotropy));
  const auto is_round = [&](const Matrix& own, const Matrix& shared) {
    Matrix difference = gram(relative_to(own, shared));
    add_scaled(-1, identity(d), difference);
    return max_abs(difference) < kSame;
  };
  if (is_round(result.anisotropy, {})) result.anisotropy = {};
  for (CovarianceTerm& term : result.terms) {
    if (is_round(term.anisotropy, result.anisotropy)) term.anisotropy = {};
  }
  return result;
}

Covariance Covariance::at_one_time() const {
  Covariance result = *this;
  if (!frame.time) return result;
  result.frame.time.reset();
  result.terms.clear();
  for (const CovarianceTerm& term : terms) {
    if (result.terms.empty() || term.range != result.terms.back().range ||
        term.smoothness != result.terms.back().smoothness)
      result.terms.push_back({term.smoothness, 0, term.range});
    result.terms.back().variance += term.variance;
  }
  return result;
}

// The data cannot tell a slow term from one that partly lasts. The two parts keep its variance and
// its decline at short lags, and beyond the span they return to what was seen, not to zero.
Covariance Covariance::with_lasting_parts() const {
  constexpr double kLeastPart = 0.01;  // A smaller one is not worth a term.
  const double span = frame.time.value_or(TimeAxis()).span;
  Covariance result = *this;
  result.terms.clear();
  for (CovarianceTerm term : terms) {
    const double passing = -std::expm1(-span / term.duration);
    if (passing > kLeastPart * kLeastPart && passing < 1 - kLeastPart) {
      result.terms.push_back({term.smoothness, (1 - passing) * term.variance, term.range,
                              span * std::exp(kLastingLog)});
      term.variance *= passing;
      term.duration *= passing;
    }
    result.terms.push_back(term);
  }
  return result;
}

Covariance Covariance::for_ordering() const {
  Covariance metric = *this;
  metric.anisotropy = ordering;
  return metric;
}

std::optional<TimeWeights> Covariance::time_weights() const {
  if (!frame.time) return {};
  return TimeWeights{paces.same_time / paces.usual, paces.same_place / paces.usual};
}

double Covariance::unit() const {
  return frame.is_sphere ? 360 / kPi : frame.length;
}

LinearMap Covariance::stretch_map(Index dimension) const {
  Matrix matrix = identity(dimension);
  copy(anisotropy, matrix.block(0, 0, anisotropy.rows(), anisotropy.cols()));
  if (frame.time) matrix(dimension - 1, dimension - 1) = paces.usual;
  return linear_map(matrix);
}

MappedPoints Covariance::stretched(MappedPoints in_frame) const {
  if (anisotropy.empty() && !frame.time) return in_frame;
  return in_frame.then(stretch_map(in_frame.view().cols()));
}

Kernel Covariance::kernel() const {
  Kernel result;
  const double time_unit = frame.time ? frame.time->span / paces.usual : 0;
  for (const CovarianceTerm& term : terms) {
    const TermForm& form = result.terms[result.count++] = term.form(unit(), time_unit, anisotropy);
    if (form.formula != Formula::polynomial || form.has_own_metric) result.is_plain = false;
  }
  result.has_time = frame.time.has_value();
  result.white = white;
  result.variance = field_variance();
  return result;
}

std::vector<PrincipalAxis> Covariance::principal_axes() const {
  if (terms.empty() || anisotropy.empty()) return {};
  const auto [stretches, directions] = right_singular_pairs(anisotropy);
  std::vector<PrincipalAxis> axes(directions.cols());
  for (Index j = 0; j < length(axes); ++j) {
    std::vector<double>& direction = axes[j].direction = to_vector(directions.col_block(j, 1));
    if (-*std::min_element(direction.begin(), direction.end()) >
        *std::max_element(direction.begin(), direction.end())) {
      for (double& entry : direction) entry = -entry;
    }
    for (const CovarianceTerm& term : terms) {
      const double stretch = term.anisotropy.empty()
                                 ? stretches[j]
                                 : norm(product(term.anisotropy, directions.col_block(j, 1)));
      if (term.shape == Shape::matern) axes[j].ranges.push_back(term.range / stretch);
    }
  }
  std::reverse(axes.begin(), axes.end());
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

}  // namespace mrts
