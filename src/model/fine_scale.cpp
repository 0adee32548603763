#include "model/fine_scale.hpp"

#include <array>
#include <cmath>

#include "core/views.hpp"
#include "model/optimise.hpp"
#include "model/shapes.hpp"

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

  [[nodiscard]] Trial without_terms() const { return fitted({}); }

  [[nodiscard]] Trial one_term(double smoothness,
                               double log_range = Trial::Term().range.value) const {
    Trial trial;
    trial.terms.push_back({smoothness});
    trial.terms[0].range.value = log_range;
    const Trial beside = fitted(trial);
    return smoothness == kSmoothnesses[0] ? beside : better(beside, ahead_of_spline(smoothness));
  }

  [[nodiscard]] Trial best_term() const {
    const Trial rough = one_term(kSmoothnesses[0]);
    Trial smooth =
        one_term(kSmoothnesses[1], std::min(rough.terms[0].range.value, Trial::Term().range.value));
    if (smooth.deviance < rough.deviance)
      smooth = better(smooth, with_smoothness(smooth, 0, kSmoothnesses[2]));
    return better(rough, better(smooth, ahead_of_spline(kSmoothnesses[2])));
  }

  [[nodiscard]] Trial stretched(const Trial& trial, MatrixView points) const {
    const Trial near = fitted(trial.stretched(points.cols()));
    const std::optional<Trial> far = trial.rounded(points);
    return far ? better(near, fitted(*far)) : near;
  }

  // The new term starts with a much shorter range than the first, then with a longer one.
  [[nodiscard]] Trial with_second_term(const Trial& single) const {
    Trial best;
    for (const double step : {-1.5, 1.5}) {
      Trial trial = single;
      trial.terms.push_back({kSmoothnesses[1]});
      trial.terms[1].range.value = single.terms[0].range.value + step;
      trial.terms[1].variance.value = single.terms[0].variance.value - 1;
      best = better(best, fitted(trial));
    }
    return best;
  }

  // Tries the other smoothnesses for each term in turn, the shorter first.
  [[nodiscard]] Trial with_best_smoothnesses(Trial best) const {
    const Index shorter = best.terms[0].range.value < best.terms[1].range.value ? 0 : 1;
    for (const Index term : {shorter, 1 - shorter}) {
      const Trial start = best;
      for (const double smoothness : kSmoothnesses) {
        if (smoothness != start.terms[term].smoothness)
          best = better(best, with_smoothness(start, term, smoothness));
      }
    }
    return best;
  }

  // The first wins a tie.
  [[nodiscard]] Trial better(const Trial& a, const Trial& b) const {
    return criterion(b) < criterion(a) ? b : a;
  }

 private:
  [[nodiscard]] Trial fitted(const Trial& start) const {
    return optimise(likelihood_, start, job_);
  }

  // Either a smooth term or the spline can carry a smooth field, and the likelihood has an optimum
  // for each. Freeing both at once tends to find the spline's, so this holds τ back at first.
  [[nodiscard]] Trial ahead_of_spline(double smoothness) const {
    Trial trial;
    trial.terms.push_back({smoothness});
    trial.ratio.high = trial.ratio.low;
    trial = fitted(trial);
    trial.ratio = Trial().ratio;
    return fitted(trial);
  }

  [[nodiscard]] Trial with_smoothness(Trial trial, Index term, double smoothness) const {
    trial.terms[term].smoothness = smoothness;
    return fitted(trial);
  }

  // A first term pays AIC's price for one parameter, and a little more if it is smooth, since to
  // assume too much smoothness costs more than too little. Further parameters pay BIC's price.
  [[nodiscard]] double criterion(const Trial& trial) const {
    if (trial.terms.empty()) return trial.deviance;
    const Index further = length(trial.stretch) + 2 * (length(trial.terms) - 1);
    return trial.deviance + (trial.kind() == FineScale::exponential ? 2 : 3) +
           static_cast<double>(further) * std::log(likelihood_.independent_values());
  }

  const Likelihood& likelihood_;
  const Job& job_;
};

Trial choose(const Likelihood& likelihood, const Problem& problem, const Data& data,
             const Job& job) {
  const Screening screening(likelihood, job);
  const FineScale wanted = problem.options.fine_scale;
  if (wanted == FineScale::none) return screening.without_terms();

  Trial best = wanted == FineScale::exponential ? screening.one_term(kSmoothnesses[0])
               : wanted == FineScale::matern32  ? screening.one_term(kSmoothnesses[1])
               : wanted == FineScale::matern52  ? screening.one_term(kSmoothnesses[2])
                                                : screening.best_term();
  const Anisotropy anisotropy = problem.options.anisotropy;
  if (anisotropy != Anisotropy::none && !problem.frame.is_sphere && problem.basis.dimension() > 1) {
    const Trial stretched = screening.stretched(best, problem.frame.apply(data.sites()));
    best = anisotropy == Anisotropy::geometric ? stretched : screening.better(best, stretched);
  }
  if (wanted == FineScale::automatic || wanted == FineScale::two_ranges) {
    const Trial mixed = screening.with_second_term(best);
    best = wanted == FineScale::two_ranges ? mixed : screening.better(best, mixed);
    if (best.terms.size() == 2) best = screening.with_best_smoothnesses(best);
  }
  if (wanted == FineScale::automatic && likelihood.independent_values() >= kEnoughToDoWithout)
    best = screening.better(screening.without_terms(), best);
  return best;
}

Shape shape_for(const Problem& problem, Structure structure, const Noise& noise, const Job& job) {
  const Trend trend = problem.shape->flat == 1 ? Trend::shrunk : Trend::free;
  return make_shape(problem.basis, structure, trend, noise, job);
}

// Optimises the trial under each structure of M that the options allow, and returns the best.
std::pair<Trial, Structure> refine(const Problem& problem, const Trial& start, const Job& job,
                                   Likelihood& likelihood) {
  const auto under = [&](Structure structure, const Trial& trial) {
    likelihood.set_shape(shape_for(problem, structure, likelihood.noise_at(trial), job));
    return std::pair(optimise(likelihood, trial, job), structure);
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

FineScaleFit fit_fine_scale(const Problem& problem, const Data& data, const Job& job) {
  std::optional<Likelihood> likelihood(std::in_place, problem, data, Trial(), kScreening, job);
  Trial best = choose(*likelihood, problem, data, job);
  Structure structure = problem.shape->structure;
  if (!best.terms.empty() || problem.known_error) {
    if (!likelihood->is_whole() || !best.stretch.empty())
      likelihood.emplace(problem, data, best, kRefining, job);
    std::tie(best, structure) = refine(problem, best, job, *likelihood);
  }
  FineScaleFit found{likelihood->noise_at(best),
                     best.kind(),
                     length(best.free_variables(likelihood->error_is_known())),
                     best.converged,
                     {}};
  likelihood.reset();
  found.shape = shape_for(problem, structure, found.noise, job);
  std::sort(found.noise.terms.begin(), found.noise.terms.end(),
            [](const MaternTerm& a, const MaternTerm& b) { return a.range < b.range; });
  return found;
}

}  // namespace mrts
