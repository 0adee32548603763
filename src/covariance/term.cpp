#include "covariance/term.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "covariance/anisotropy.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {
namespace {

constexpr const char* kShapeNames[] = {"matern", "spherical", "gaussian"};

bool is_half_integer(double smoothness) {
  return smoothness == 0.5 || smoothness == 1.5 || smoothness == 2.5;
}

// Unlike std::lgamma, it writes to no global.
double log_gamma(double x) {
  return std::log(std::tgamma(x));
}

// With the step 2π/y the rule is off by at most 2|Γ(ν + iy)|/Γ(ν), which Stirling's formula gives.
// A node with z = x cosh t adds at most z^ν exp(−z)/Γ(ν).
BesselRule bessel_rule(double nu) {
  constexpr double kLogError = -36;
  constexpr double kNudge = 1e-5;
  const double log_size = log_gamma(nu);
  std::complex<double> z(nu, 20);
  while (std::real((z - 0.5) * std::log(z) - z) + 1 - log_size > kLogError) z.imag(z.imag() + 1);
  const double step = 2 * kPi / z.imag();
  double reach = 30 + nu;
  while (nu * std::log(reach) - reach - log_size > kLogError) reach += 1;
  const double digamma =
      (log_gamma(nu * (1 + kNudge)) - log_gamma(nu * (1 - kNudge))) / (2 * kNudge * nu);
  return {nu,    step,           std::log(step) - log_size, digamma,
          reach, std::exp(step), std::exp(-step),           std::exp(-2 * nu * step)};
}

TermForm polynomial_form(double smoothness, double variance, double rate, double time_rate) {
  const double c0 = variance;
  const double c1 = smoothness > 1 ? c0 * rate : 0;
  const double c2 = smoothness > 2 ? c0 * rate * rate / 3 : 0;
  return {rate, time_rate, {c0, c1, c2}, {rate * c0 - c1, rate * c1 - 2 * c2, rate * c2}};
}

}  // namespace

double rate_factor(Shape shape, double smoothness) {
  return shape == Shape::matern ? std::sqrt(2 * smoothness) : 1;
}

TermForm CovarianceTerm::form(double unit, double time_unit, const Matrix& shared) const {
  constexpr double kOwnRate = 1e12;  // Places that differ by more than rounding share nothing.
  const double rate = range > 0 ? rate_factor(shape, smoothness) * unit / range : kOwnRate;
  TermForm result{rate, 0, {variance}};
  if (shape != Shape::matern) {
    result.formula = shape == Shape::spherical ? Formula::spherical : Formula::gaussian;
  } else if (is_half_integer(smoothness)) {
    result = polynomial_form(smoothness, variance, rate, duration > 0 ? time_unit / duration : 0);
  } else {
    result.formula = Formula::bessel;
    result.bessel = bessel_rule(smoothness);
  }
  result.has_own_metric = !anisotropy.empty();
  if (result.has_own_metric) {
    result.axes = static_cast<unsigned char>(anisotropy.rows());
    copy(relative_to(anisotropy, shared),
         {result.metric[0], anisotropy.rows(), anisotropy.cols(), kMostAxes, 1});
  }
  return result;
}

double reach_of(const TermForm& form, double foldings) {
  double x = foldings;
  if (form.formula == Formula::spherical) x = 1;
  if (form.formula == Formula::gaussian) x = std::sqrt(foldings);
  if (form.formula == Formula::bessel) x += 2 * form.bessel.smoothness;
  if (!form.has_own_metric) return x / form.rate;
  const std::vector<double> stretches =
      right_singular_pairs({form.metric[0], form.axes, form.axes, kMostAxes, 1}).values;
  return x / (form.rate * *std::min_element(stretches.begin(), stretches.end()));
}

Record CovarianceTerm::to_record() const {
  Record record;
  record.set("smoothness", smoothness).set("variance", variance).set("range", range);
  if (duration > 0) record.set("duration", duration);
  if (shape != Shape::matern) record.set("shape", kShapeNames[static_cast<int>(shape)]);
  if (!anisotropy.empty()) record.set("anisotropy", anisotropy);
  return record;
}

CovarianceTerm CovarianceTerm::from_record(const Record& record, bool is_in_time, Index axes) {
  const bool is_own = is_in_time && record.number("range") == 0;
  CovarianceTerm term{record.positive("smoothness"), record.positive("variance"),
                      is_own ? 0 : record.positive("range"),
                      is_in_time ? record.positive("duration") : 0};
  if (is_in_time ? !is_half_integer(term.smoothness)
                 : term.smoothness < kLeastSmoothness || term.smoothness > kGreatestSmoothness)
    Record::reject("smoothness");
  if (record.has("shape")) {
    const auto* name =
        std::find(std::begin(kShapeNames), std::end(kShapeNames), record.text("shape"));
    if (is_in_time || name == std::end(kShapeNames)) Record::reject("shape");
    term.shape = static_cast<Shape>(name - std::begin(kShapeNames));
  }
  if (record.has("anisotropy")) {
    if (is_in_time || axes < 2) Record::reject("anisotropy");
    term.anisotropy = record.matrix("anisotropy", axes, axes);
  }
  return term;
}

}  // namespace mrts
