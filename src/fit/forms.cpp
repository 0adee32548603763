#include "fit/forms.hpp"

#include <algorithm>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "fit/optimise.hpp"

namespace mrts {
namespace {

// Bands, such as errors of level between survey lines, draw a strong anisotropy over a field that
// has none. That field would have the range of the main axis, and a good share of the variance.
Parameters beside_a_round_twin(Parameters banded, Index dimension) {
  Parameters::Term twin = *std::max_element(
      banded.terms.begin(), banded.terms.end(),
      [](const auto& a, const auto& b) { return a.variance.value < b.variance.value; });
  double squares = 0;
  for (const Variable& strain : twin.stretch.empty() ? banded.stretch : twin.stretch)
    squares += strain.value * strain.value;
  twin.range.value = std::min(twin.range.value + std::sqrt(squares / 2), twin.range.high);
  twin.stretch = Parameters::no_stretch(dimension);
  banded.terms.push_back(twin);
  return banded;
}

}  // namespace

bool suits(const Units& units, const Matrix& anisotropy, Index d) {
  constexpr double kMostMeanSquare = 1.1;
  Matrix change = anisotropy.empty() ? identity(d) : anisotropy;
  for (Index c = 0; c < d; ++c) scale(change.col_block(c, 1), units[c]);
  return squared_norm(change) <= kMostMeanSquare * static_cast<double>(d);
}

double Forms::price(const Parameters& parameters) const {
  const Index further = parameters.strains() +
                        (parameters.has_time ? 3 : 2) * (length(parameters.terms) - 1) +
                        (parameters.own ? 1 : 0);
  return (parameters.kind() == FineScale::exponential ? 0 : policy::kSmoothnessPrice) +
         static_cast<double>(further) * reml_.parameter_price();
}

Parameters Forms::better(const Parameters& a, const Parameters& b) const {
  return b.deviance + price(b) < a.deviance + price(a) ? b : a;
}

Parameters Forms::fitted(const Parameters& start, const Parameters& rival) const {
  return optimise(reml_, start, job_, rival.deviance + price(rival) - price(start));
}

// Walks each way while that gains. The nugget stands in for missing roughness, so it moves too.
Parameters Forms::with_best_smoothness(const Parameters& from, Index term) const {
  Parameters best = from;
  for (const double step : {1, -1}) {
    Parameters start = from;
    for (double smoothness = from.terms[term].smoothness + step; smoothness > 0 && smoothness < 3;
         smoothness += step) {
      start.terms[term].smoothness = smoothness;
      const double range = start.terms[term].range.value;
      scan(reml_, start, start.terms[term].range, {range, range - step, range - 2.5 * step});
      scan(reml_, start, start.nugget, {start.nugget.value, start.nugget.value + 3 * step});
      start = best = better(best, fitted(start, best));
      if (best.terms[term].smoothness != smoothness) break;
    }
  }
  return best;
}

Parameters Forms::first_term(Parameters start) const {
  const FineScale wanted = options_.fine_scale;
  start.terms[0].smoothness = wanted == FineScale::matern52   ? 2.5
                              : wanted == FineScale::matern32 ? 1.5
                                                              : 0.5;
  scan(reml_, start, start.terms[0].range, {-1.5, -3.5, -5.5, -8});
  if (Variable& duration = start.terms[0].duration; start.has_time) {
    const double step = duration.value;
    scan(reml_, start, duration, {step - 1, step, 2 * step / 3, step / 3, 0});
  }
  const Parameters best = fitted(start);
  return best.kind() == wanted ? best : with_best_smoothness(best, 0);
}

Parameters Forms::stretched(const Parameters& isotropic, Index dimension) const {
  return fitted(isotropic.stretched(dimension),
                options_.anisotropy == Anisotropy::geometric ? Parameters() : isotropic);
}

// The new term starts with a much shorter range than any other, and then with a longer one. That
// is of another smoothness than its neighbour, since the search can hardly tell two alike apart.
Parameters Forms::with_new_term(const Parameters& fewer, const Parameters& rival) const {
  const auto [shortest, longest] = std::minmax_element(
      fewer.terms.begin(), fewer.terms.end(),
      [](const auto& a, const auto& b) { return a.range.value < b.range.value; });
  Parameters best = rival;
  for (const auto& [beside, step] : {std::pair(shortest, -2.0), std::pair(longest, 1.5)}) {
    Parameters start = fewer;
    Parameters::Term& term = start.terms.emplace_back();
    term.smoothness = beside->smoothness == 1.5 && step > 0 ? 0.5 : 1.5;
    term.range.value = std::clamp(beside->range.value + step, term.range.low, term.range.high);
    term.duration = beside->duration;
    const double variance = beside->variance.value;
    scan(reml_, start, term.variance, {variance - 1, variance - 3, variance - 7});
    if (const double duration = term.duration.value; start.has_time)
      scan(reml_, start, term.duration, {duration - 3, duration - 1, duration + 2, 1});
    best = better(best, fitted(start, best));
  }
  return best;
}

Parameters Forms::with_more_terms(Parameters best) const {
  const FineScale wanted = options_.fine_scale;
  const Index least = wanted == FineScale::three_ranges ? 3
                      : wanted == FineScale::two_ranges ? 2
                                                        : 1;
  const Index most = wanted == FineScale::automatic ? 3 : least;
  for (Index count = 2; count <= most; ++count) {
    best = with_new_term(best, count <= least ? Parameters() : best);
    if (length(best.terms) < count) break;
    // The best smoothness of one term depends on that of the other.
    const double first = best.terms.back().smoothness;
    if (count == 2) best = with_best_smoothness(best, 0);
    best = with_best_smoothness(best, count - 1);
    if (count == 2 && best.terms.back().smoothness != first) best = with_best_smoothness(best, 0);
  }
  // A third term may only have taken over from an earlier one of the wrong smoothness.
  const Parameters grown = best;
  for (Index term = 0; term < 2 && least < 3 && grown.terms.size() == 3; ++term)
    best = better(best, fitted(grown.without_term(term, reml_.given()), best));
  return best;
}

// A term starts from the anisotropy that it shared. Where that is strong, it may also have hidden a
// term that has none.
Parameters Forms::with_own_anisotropies(Parameters best, Index dimension) const {
  const Parameters shared = best;
  for (Index term = 0; term < length(shared.terms) && shared.terms.size() > 1; ++term) {
    Parameters start = shared;
    start.terms[term].stretch =
        shared.stretch.empty() ? Parameters::no_stretch(dimension) : shared.stretch;
    best = better(best, fitted(start, best));
    if (shared.terms.size() == 2 && !shared.stretch.empty()) break;  // The other is the same form.
  }
  if (options_.fine_scale == FineScale::automatic && shared.terms.size() < 3 &&
      !suits(shared.units, shared.anisotropy(dimension), dimension))
    best = better(best, fitted(beside_a_round_twin(best, dimension), best));
  if (best.strains() == shared.strains()) return best;
  for (Index term = 0; term < length(best.terms); ++term) best = with_best_smoothness(best, term);
  return best;
}

// The likelihood sees mostly short lags. It would rather let the large offsets drift than pay for a
// term that passes, and a forecast would then keep the latest anomaly for many cycles.
Parameters Forms::with_lasting_offsets(const Parameters& best) const {
  constexpr double kSlow = -2;  // The logarithm of a duration, in spans.
  Parameters start = best;
  Parameters::Term* offsets = nullptr;
  const auto consider = [&](Parameters::Term& term) {
    if (term.duration.value > kSlow &&
        (offsets == nullptr || term.variance.value > offsets->variance.value))
      offsets = &term;
  };
  for (Parameters::Term& term : start.terms) consider(term);
  if (start.own) consider(*start.own);
  if (offsets == nullptr) return best;

  const bool is_own = start.own && offsets == &*start.own;
  Parameters::Term passing = *offsets;
  passing.duration.value = passing.duration.low + Parameters::kStepAboveLeast + 1;
  passing.variance.value = start.nugget.value + 1;
  offsets->duration = Variable::fixed(kLastingLog);
  if (start.own && !is_own) start.own->duration.value = passing.duration.value;
  Parameters without = fitted(start);
  if (options_.fine_scale != FineScale::automatic || start.terms.size() == 3) return without;
  if (is_own) {
    passing.smoothness = 0.5;
    passing.range = start.terms.front().range;
    passing.range.value = policy::kRange.usual - 1;
  }
  start.terms.push_back(passing);
  return better(without, fitted(start, without));
}

Parameters Forms::without_idle_own_term(const Parameters& best) const {
  if (!best.own) return best;
  Parameters shared = best;
  shared.own.reset();
  return better(fitted(shared, best), best);
}

}  // namespace mrts
