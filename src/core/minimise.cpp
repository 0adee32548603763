#include "core/minimise.hpp"

#include <nlopt.h>

#include <cmath>
#include <exception>
#include <memory>
#include <new>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

// The search sees only multiples of a small step. It branches on ties, so rounding errors would
// otherwise send it along another path for a rotated or rescaled copy of the data.
double snap(double value, double step) {
  return step * std::round(value / step);
}
constexpr double kVariableStep = 0x1p-20;
constexpr double kStepsInLastChange = 4096;

// Exceptions must not pass through NLopt, which is C.
struct Callback {
  const std::function<double(const std::vector<double>&)>& objective;
  nlopt_opt optimiser;
  double step = 0;
  Minimum best{{}, kInfinity};
  double worst = -kInfinity;
  std::exception_ptr failure;

  static double call(unsigned size, const double* x, double* /*gradient*/, void* data) {
    auto& self = *static_cast<Callback*>(data);
    if (self.failure) return 0;
    try {
      const std::vector<double> point(x, x + size);
      const double exact = self.objective(point);
      const double value = snap(exact, self.step);
      if (value < snap(self.best.value, self.step)) self.best = {point, exact};
      if (std::isfinite(value)) self.worst = std::max(self.worst, value);
      // An infinite value would wreck the quadratic model.
      if (std::isfinite(self.worst)) return std::isfinite(value) ? value : self.worst;
    } catch (...) {
      self.failure = std::current_exception();
    }
    nlopt_force_stop(self.optimiser);
    return 0;
  }
};

// For each variable, the step that its curvature says would change the objective by `change`.
std::vector<double> scaled_steps(Callback& callback, const std::vector<Variable>& variables,
                                 std::vector<double> point, double change) {
  constexpr double kProbe = 0.1;
  const auto at = [&] {
    return Callback::call(static_cast<unsigned>(point.size()), point.data(), nullptr, &callback);
  };
  const double middle = at();
  std::vector<double> steps(point.size(), 1);
  for (std::size_t i = 0; i < point.size() && !callback.failure; ++i) {
    const double centre = point[i];
    if (centre - kProbe < variables[i].low || centre + kProbe > variables[i].high) continue;
    point[i] = centre + kProbe;
    const double above = at();
    point[i] = centre - kProbe;
    const double rise = (above + at()) / 2 - middle;
    point[i] = centre;
    // A power of two, so that rounding in the objective cannot alter the path of the search.
    if (rise > change * kProbe * kProbe)
      steps[i] = std::exp2(std::round(std::log2(kProbe * std::sqrt(change / rise))));
  }
  return steps;
}

}  // namespace

Minimum minimise(const std::function<double(const std::vector<double>&)>& objective,
                 const std::vector<Variable>& start, const Search& search) {
  if (start.empty()) return {{}, objective({}), true};
  std::vector<double> point;
  std::vector<double> low;
  std::vector<double> high;
  for (const Variable& variable : start) {
    low.push_back(snap(variable.low, kVariableStep));
    high.push_back(snap(variable.high, kVariableStep));
    point.push_back(std::clamp(snap(variable.value, kVariableStep), low.back(), high.back()));
  }
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> optimiser(
      nlopt_create(NLOPT_LN_BOBYQA, static_cast<unsigned>(point.size())), nlopt_destroy);
  if (!optimiser) throw std::bad_alloc();
  const double resolution = search.last_change / kStepsInLastChange;
  Callback callback{objective, optimiser.get(), resolution, {{}, kInfinity}, -kInfinity, nullptr};
  nlopt_set_min_objective(optimiser.get(), Callback::call, &callback);
  nlopt_set_lower_bounds(optimiser.get(), low.data());
  nlopt_set_upper_bounds(optimiser.get(), high.data());
  std::vector<double> steps = scaled_steps(callback, start, point, search.first_change);
  nlopt_set_initial_step(optimiser.get(), steps.data());
  for (double& step : steps) step *= std::sqrt(search.last_change / search.first_change);
  nlopt_set_xtol_abs(optimiser.get(), steps.data());
  nlopt_set_maxeval(optimiser.get(), static_cast<int>(search.most_evaluations));
  double value = 0;
  const nlopt_result result = nlopt_optimize(optimiser.get(), point.data(), &value);
  if (callback.failure) std::rethrow_exception(callback.failure);
  if (callback.best.point.empty())
    throw NumericalError("the likelihood is not finite where its search starts");
  callback.best.converged = result != NLOPT_MAXEVAL_REACHED;
  return callback.best;
}

double minimise_scalar(const std::function<double(double)>& objective, double low, double high,
                       double spacing, double precision) {
  double best = low;
  double least = objective(low);
  const auto consider = [&](double x) {
    const double value = objective(x);
    if (!(value < least)) return false;
    best = x;
    least = value;
    return true;
  };
  const Index steps = std::max<Index>(1, std::llround(std::ceil((high - low) / spacing)));
  const double step = (high - low) / static_cast<double>(steps);
  for (Index i = 1; i <= steps; ++i) consider(low + static_cast<double>(i) * step);

  constexpr double kGoldenShare = 0.3819660112501051;
  low = std::max(low, best - step);
  high = std::min(high, best + step);
  while (high - low > precision) {
    const double before = best;
    const bool upward = high - best > best - low;
    const double probe = best + kGoldenShare * ((upward ? high : low) - best);
    if (consider(probe)) {
      (upward ? low : high) = before;
    } else {
      (upward ? high : low) = probe;
    }
  }
  return best;
}

}  // namespace mrts
