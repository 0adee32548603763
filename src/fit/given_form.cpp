#include "fit/given_form.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "covariance/anisotropy.hpp"
#include "fit/optimise.hpp"

namespace mrts {
namespace {

using Number = Variogram::Number;

constexpr double kLongestLogRange = 18;

// At log(number × factor) if that is given.
Variable fixed_or(const Number& number, double factor, const Variable& free) {
  return number ? Variable::fixed(std::log(*number * factor)) : free;
}

// Such a term can turn freely, and is sought without a favourite direction.
bool has_free_ellipsoid(const Variogram::Term& term, Index dimension) {
  return !term.range && length(term.ellipse) == (dimension == 2 ? 2 : 5) &&
         std::count(term.ellipse.begin(), term.ellipse.end(), std::nullopt) == length(term.ellipse);
}

// A free ratio starts below 1, where the angles have no effect.
std::vector<Variable> ellipse_variables(const std::vector<Number>& ellipse) {
  constexpr Variable kAngle = {0, -4 * kPi, 4 * kPi};
  constexpr Variable kRatio = {-0.7, -12, 0};
  std::vector<Variable> variables;
  for (const Number& number : ellipse) {
    if (length(variables) < angles_among(length(ellipse))) {
      variables.push_back(number ? Variable::fixed(*number * kDegree) : kAngle);
    } else {
      variables.push_back(fixed_or(number, 1, kRatio));
    }
  }
  return variables;
}

// The likelihood can have several peaks in an angle, and in the range of a spherical term.
void scan_term(const RemlObjective& reml, Parameters& parameters, Index which) {
  Parameters::Term& term = parameters.terms[which];
  std::vector<double> ranges = {term.range.value};
  const int steps = term.shape == Shape::spherical ? 24 : 6;
  for (int i = 0; i <= steps; ++i) ranges.push_back(-7.0 * i / steps);
  if (!term.range.is_fixed()) scan(reml, parameters, term.range, ranges);
  for (Index i = 0; i < angles_among(length(term.ellipse)); ++i) {
    std::vector<double> angles = {term.ellipse[i].value};
    for (int sixth = 0; sixth < 6; ++sixth) angles.push_back(sixth * kPi / 6);
    if (!term.ellipse[i].is_fixed()) scan(reml, parameters, term.ellipse[i], angles);
  }
}

}  // namespace

Parameters start_from(const Variogram& variogram, const Specification& spec, double extent,
                      double variance) {
  Parameters start;
  start.is_given = true;
  start.extent = extent;
  Number nugget = variogram.nugget();
  if (nugget) *nugget -= spec.options.noise_variance.value_or(0);
  start.nugget =
      fixed_or(nugget, (spec.known_error ? 1 : spec.typical_row) / variance, start.nugget);
  const auto count = static_cast<double>(
      std::count_if(variogram.terms.begin(), variogram.terms.end(),
                    [](const Variogram::Term& term) { return term.is_structure(); }));
  const Index dimension = spec.basis.dimension();
  for (const Variogram::Term& given : variogram.terms) {
    if (!given.is_structure()) continue;
    Parameters::Term term;
    term.shape = given.shape();
    term.smoothness = given.kappa.value_or(1);
    if (!given.kappa) term.smoother = {0, std::log(0.05), std::log(20)};
    term.variance.value = -std::log(count);
    term.variance = fixed_or(given.sill, 1 / variance, term.variance);
    // Nested terms are written shortest first.
    term.range.value += 1.5 * (static_cast<double>(start.terms.size()) - (count - 1) / 2);
    term.range.value = std::clamp(term.range.value, -8.0, 0.0);
    // Beside a sill that is given, the range alone sets the slope, and may be far beyond the sites.
    if (given.sill) term.range.high = kLongestLogRange;
    term.range = fixed_or(given.range,
                          range_unit(term.shape, term.smoothness, spec.frame.is_sphere) /
                              (spec.plain_covariance().unit() * extent),
                          term.range);
    if (has_free_ellipsoid(given, dimension)) {
      term.stretch = Parameters::no_stretch(dimension);
    } else {
      term.ellipse = ellipse_variables(given.ellipse);
    }
    start.terms.push_back(term);
  }
  return start;
}

std::vector<Unknown> free_unknowns(const Variogram& form, const Variogram& complete,
                                   const Specification& spec, Parameters& parameters) {
  std::vector<Unknown> unknowns;
  const auto set_free = [&](const Number& number, Variable& variable, double per_unit) {
    if (number) return;
    require(
        std::isfinite(per_unit),
        "a sill that is ? must be positive, and a nugget above any noise_variance; or write the "
        "number in the variogram");
    variable = {variable.value, -kInfinity, kInfinity};
    unknowns.push_back({&variable, per_unit});
  };
  auto next = parameters.terms.begin();
  for (Index t = 0; t < length(form.terms); ++t) {
    const Variogram::Term& asked = form.terms[t];
    const Variogram::Term& at = complete.terms[t];
    if (!at.is_structure()) {
      const double known =
          at.model == Variogram::Model::nugget ? spec.options.noise_variance.value_or(0) : 0;
      set_free(asked.sill, parameters.nugget, 1 / (at.sill.value() - known));
      continue;
    }
    Parameters::Term& term = *next++;
    set_free(asked.sill, term.variance, 1 / at.sill.value());
    set_free(asked.range, term.range, 1 / at.range.value());
    for (Index i = 0; i < length(at.ellipse); ++i) {
      set_free(asked.ellipse[i], term.ellipse[i],
               i < angles_among(length(at.ellipse)) ? kDegree : 1 / at.ellipse[i].value());
    }
    set_free(asked.kappa, term.smoother, 1 / at.kappa.value());
  }
  return unknowns;
}

// From the first guess, and from wherever a scan of each term then leads, for as long as that
// gains.
Parameters fit_given_form(const RemlObjective& reml, Parameters start, const Job& job) {
  constexpr int kMostRounds = 3;
  Parameters best = optimise(reml, start, job);
  for (int round = 0; round < kMostRounds; ++round) {
    for (Index t = 0; t < length(start.terms); ++t) scan_term(reml, start, t);
    const Parameters rival = optimise(reml, start, job, best.deviance);
    const bool gains = rival.deviance < best.deviance - policy::kNegligibleGain;
    if (gains) best = rival;
    if (!gains && round > 0) break;
    start = best;
  }
  return best;
}

Variogram filled_in(Variogram variogram, const Specification& spec, const Parameters& parameters,
                    const Covariance& covariance) {
  const auto fill_in = [](Number& number, const Number& found) {
    number = number ? number : found;
  };
  Index next = 0;
  for (Variogram::Term& term : variogram.terms) {
    if (term.model == Variogram::Model::nugget) {
      fill_in(term.sill, covariance.nugget(spec.known_error && !spec.options.noise_variance));
    }
    if (!term.is_structure()) continue;
    const Parameters::Term& own = parameters.terms[next];
    CovarianceTerm fitted = covariance.terms[next++];
    // The range of an ellipse is already that along its main axis.
    if (own.stretch.empty()) fitted.anisotropy = {};
    const Variogram::Term found = to_variogram_term(fitted, {}, spec.frame.is_sphere);
    fill_in(term.sill, found.sill);
    fill_in(term.range, found.range);
    fill_in(term.kappa, found.kappa);
    const Ellipse ellipse = own.ellipse_numbers();
    for (Index i = 0; i < length(term.ellipse); ++i) {
      const bool is_angle = i < angles_among(length(term.ellipse));
      if (!ellipse.empty()) {
        // Half a turn changes nothing, but for the direction of an axis that dips.
        const double period = i == 0 && ellipse.size() > 2 ? 360 : 180;
        fill_in(term.ellipse[i], is_angle ? std::fmod(ellipse[i] + 720, period) : ellipse[i]);
      } else {
        fill_in(term.ellipse[i], found.ellipse.empty() ? (is_angle ? 0 : 1) : found.ellipse[i]);
      }
    }
  }
  return variogram;
}

}  // namespace mrts
