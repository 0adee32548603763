#include "fit/search.hpp"

#include <array>
#include <cmath>

#include "core/views.hpp"
#include "fit/optimise.hpp"
#include "weights/patterns.hpp"

namespace mrts {
namespace {

// A handful of parameters are well determined long before these run out.
constexpr Budget kScreening = {12'000, 24, 100};
constexpr Budget kRefining = {150'000, 100, 300};
// Fewer values often cannot prove a rough term that is there, and predict worse without it, while a
// needless one does little harm.
constexpr double kEnoughToDoWithout = 1000;
// In −2 log L. Where τ is about zero, rounding would otherwise choose the shape.
constexpr double kClearGain = 1;
constexpr std::array kSmoothnesses = {0.5, 1.5, 2.5};

// Grows the model one step at a time, and keeps a step if it lowers the criterion.
class Screening {
 public:
  Screening(const Likelihood& likelihood, const Job& job) : likelihood_(likelihood), job_(job) {}

  [[nodiscard]] Hypothesis without_terms() const { return fitted({}); }

  [[nodiscard]] Hypothesis one_term(double smoothness,
                                    double log_range = Hypothesis::Term().range.value) const {
    Hypothesis hypothesis;
    hypothesis.terms.push_back({smoothness});
    hypothesis.terms[0].range.value = log_range;
    const Hypothesis beside = fitted(hypothesis);
    return smoothness == kSmoothnesses[0] ? beside : better(beside, ahead_of_spline(smoothness));
  }

  [[nodiscard]] Hypothesis best_term() const {
    const Hypothesis rough = one_term(kSmoothnesses[0]);
    Hypothesis smooth = one_term(
        kSmoothnesses[1], std::min(rough.terms[0].range.value, Hypothesis::Term().range.value));
    if (smooth.deviance < rough.deviance)
      smooth = better(smooth, with_smoothness(smooth, 0, kSmoothnesses[2]));
    return better(rough, better(smooth, ahead_of_spline(kSmoothnesses[2])));
  }

  [[nodiscard]] Hypothesis stretched(const Hypothesis& hypothesis, MatrixView points) const {
    const Hypothesis near = fitted(hypothesis.stretched(points.cols()));
    const std::optional<Hypothesis> far = hypothesis.rounded(points);
    return far ? better(near, fitted(*far)) : near;
  }

  // The new term starts with a much shorter range than the first, then with a longer one.
  [[nodiscard]] Hypothesis with_second_term(const Hypothesis& single) const {
    Hypothesis best;
    for (const double step : {-1.5, 1.5}) {
      Hypothesis hypothesis = single;
      hypothesis.terms.push_back({kSmoothnesses[1]});
      hypothesis.terms[1].range.value = single.terms[0].range.value + step;
      hypothesis.terms[1].variance.value = single.terms[0].variance.value - 1;
      best = better(best, fitted(hypothesis));
    }
    return best;
  }

  // Tries the other smoothnesses for each term in turn, the shorter first.
  [[nodiscard]] Hypothesis with_best_smoothnesses(Hypothesis best) const {
    const Index shorter = best.terms[0].range.value < best.terms[1].range.value ? 0 : 1;
    for (const Index term : {shorter, 1 - shorter}) {
      const Hypothesis start = best;
      for (const double smoothness : kSmoothnesses) {
        if (smoothness != start.terms[term].smoothness)
          best = better(best, with_smoothness(start, term, smoothness));
      }
    }
    return best;
  }

  // The first wins a tie.
  [[nodiscard]] Hypothesis better(const Hypothesis& a, const Hypothesis& b) const {
    return criterion(b) < criterion(a) ? b : a;
  }

 private:
  [[nodiscard]] Hypothesis fitted(const Hypothesis& start) const {
    return optimise(likelihood_, start, job_);
  }

  // Either a smooth term or the spline can carry a smooth field, and the likelihood has an optimum
  // for each. Freeing both at once tends to find the spline's, so this holds τ back at first.
  [[nodiscard]] Hypothesis ahead_of_spline(double smoothness) const {
    Hypothesis hypothesis;
    hypothesis.terms.push_back({smoothness});
    hypothesis.ratio.high = hypothesis.ratio.low;
    hypothesis = fitted(hypothesis);
    hypothesis.ratio = Hypothesis().ratio;
    return fitted(hypothesis);
  }

  [[nodiscard]] Hypothesis with_smoothness(Hypothesis hypothesis, Index term,
                                           double smoothness) const {
    hypothesis.terms[term].smoothness = smoothness;
    return fitted(hypothesis);
  }

  // A first term pays AIC's price for one parameter, and a little more if it is smooth, since to
  // assume too much smoothness costs more than too little. Further parameters pay BIC's price.
  [[nodiscard]] double criterion(const Hypothesis& hypothesis) const {
    if (hypothesis.terms.empty()) return hypothesis.deviance;
    const Index further = length(hypothesis.stretch) + 2 * (length(hypothesis.terms) - 1);
    return hypothesis.deviance + (hypothesis.kind() == FineScale::exponential ? 2 : 3) +
           static_cast<double>(further) * std::log(likelihood_.independent_values());
  }

  const Likelihood& likelihood_;
  const Job& job_;
};

Hypothesis choose(const Likelihood& likelihood, const Problem& problem, const Observations& data,
                  const Job& job) {
  const Screening screening(likelihood, job);
  const FineScale wanted = problem.options.fine_scale;
  if (wanted == FineScale::none) return screening.without_terms();

  Hypothesis best = wanted == FineScale::exponential ? screening.one_term(kSmoothnesses[0])
                    : wanted == FineScale::matern32  ? screening.one_term(kSmoothnesses[1])
                    : wanted == FineScale::matern52  ? screening.one_term(kSmoothnesses[2])
                                                     : screening.best_term();
  const Anisotropy anisotropy = problem.options.anisotropy;
  if (anisotropy != Anisotropy::none && !problem.frame.is_sphere && problem.basis.dimension() > 1) {
    const Hypothesis stretched = screening.stretched(best, problem.frame.apply(data.sites()));
    best = anisotropy == Anisotropy::geometric ? stretched : screening.better(best, stretched);
  }
  if (wanted == FineScale::automatic || wanted == FineScale::two_ranges) {
    const Hypothesis mixed = screening.with_second_term(best);
    best = wanted == FineScale::two_ranges ? mixed : screening.better(best, mixed);
    if (best.terms.size() == 2) best = screening.with_best_smoothnesses(best);
  }
  if (wanted == FineScale::automatic && likelihood.independent_values() >= kEnoughToDoWithout)
    best = screening.better(screening.without_terms(), best);
  return best;
}

Pattern shape_for(const Problem& problem, Structure structure, const Covariance& covariance,
                  const Job& job) {
  const Trend trend = problem.shape->flat == 1 ? Trend::shrunk : Trend::free;
  return make_pattern(problem.basis, structure, trend, covariance, job);
}

// Optimises the trial under each structure of M that the options allow, and returns the best.
std::pair<Hypothesis, Structure> refine(const Problem& problem, const Hypothesis& start,
                                        const Job& job, Likelihood& likelihood) {
  const auto under = [&](Structure structure, const Hypothesis& hypothesis) {
    likelihood.set_shape(shape_for(problem, structure, likelihood.covariance_at(hypothesis), job));
    return std::pair(optimise(likelihood, hypothesis, job), structure);
  };
  auto first = under(problem.shape->structure, start);
  const Structure wanted = problem.options.structure;
  const bool has_choice = wanted != Structure::spline && wanted != Structure::brownian &&
                          !problem.basis.eigenvalues().empty();
  if (!has_choice || start.terms.empty()) return first;
  const auto second = under(Structure::brownian, first.first);
  return second.first.deviance < first.first.deviance - kClearGain ? second : first;
}

}  // namespace

FineScaleFit fit_fine_scale(const Problem& problem, const Observations& data, const Job& job) {
  std::optional<Likelihood> likelihood(std::in_place, problem, data, Hypothesis(), kScreening, job);
  Hypothesis best = choose(*likelihood, problem, data, job);
  Structure structure = problem.shape->structure;
  if (!best.terms.empty() || problem.known_error) {
    if (!likelihood->is_whole() || !best.stretch.empty())
      likelihood.emplace(problem, data, best, kRefining, job);
    std::tie(best, structure) = refine(problem, best, job, *likelihood);
  }
  FineScaleFit found{likelihood->covariance_at(best),
                     best.kind(),
                     length(best.free_variables(likelihood->error_is_known())),
                     best.converged,
                     {}};
  likelihood.reset();
  found.shape = shape_for(problem, structure, found.covariance, job);
  std::sort(found.covariance.terms.begin(), found.covariance.terms.end(),
            [](const MaternTerm& a, const MaternTerm& b) { return a.range < b.range; });
  return found;
}

}  // namespace mrts
