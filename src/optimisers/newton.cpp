#include "optimisers/newton.hpp"

#include <cmath>
#include <utility>

#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

constexpr Index kMostSteps = 100;
constexpr Index kStepsRemembered = 4;
constexpr double kFirstRadius = 1;
constexpr double kLargestRadius = 4;
constexpr double kSmallestRadius = 1e-4;
// Along a curved valley, the rest of the way gains up to so many times what one step promises.
constexpr double kProspect = 4;

// The BFGS update for a `step` along which the gradient had this `change`, damped as Powell
// proposed so that the curvature stays positive.
void correct(const Matrix& step, Matrix change, Matrix& curvature) {
  constexpr double kLeastShare = 0.2;
  const Matrix expected = product(curvature, step);
  const double before = dot(step, expected);
  if (!(before > 0)) return;
  if (const double found = dot(step, change); found < kLeastShare * before) {
    const double trust = (1 - kLeastShare) * before / (before - found);
    scale(change, trust);
    add_scaled(1 - trust, expected, change);
  }
  add_product(-1 / before, expected, expected.transposed(), curvature);
  add_product(1 / dot(step, change), change, change.transposed(), curvature);
}

// −(H + λI)⁻¹g, for the least λ ≥ 0 that keeps it within `radius`.
Matrix step_within(const Derivatives& derivatives, double radius) {
  constexpr int kHalvings = 80;
  const Eigenpairs pairs = all_eigenpairs(derivatives.curvature);
  const Matrix along = product(pairs.vectors.transposed(), derivatives.gradient);
  Matrix step(along.rows(), 1);
  const auto length_at = [&](double damping) {
    for (Index i = 0; i < step.rows(); ++i)
      step(i, 0) = -along(i, 0) / (std::max(pairs.values[i], 0.0) + damping);
    return norm(step);
  };
  double low = 0;
  double high = norm(along) / radius;
  if (high == 0) return step;
  for (int i = 0; i < kHalvings; ++i) {
    const double middle = (low + high) / 2;
    (length_at(middle) > radius ? low : high) = middle;
  }
  length_at(high);
  return product(pairs.vectors, step);
}

// Leaves out the variables that sit at a bound and would cross it.
Matrix bounded_step(const Derivatives& derivatives, const std::vector<Variable>& at,
                    double radius) {
  constexpr double kTouching = 1e-9;
  const auto room = [&](Index i, double direction) {
    return direction > 0 ? at[i].high - at[i].value : at[i].value - at[i].low;
  };
  std::vector<Index> free;
  for (Index i = 0; i < length(at); ++i) {
    if (room(i, -derivatives.gradient(i, 0)) > kTouching) free.push_back(i);
  }
  while (!free.empty()) {
    Matrix step(length(at), 1);
    place_rows(step_within({select_rows(derivatives.gradient, free),
                            select_cols(select_rows(derivatives.curvature, free), free)},
                           radius),
               free, step);
    const auto blocked = std::find_if(free.begin(), free.end(),
                                      [&](Index i) { return room(i, step(i, 0)) <= kTouching; });
    if (blocked == free.end()) return step;
    free.erase(blocked);
  }
  return {length(at), 1};
}

// The share of a step that stays within the bounds.
double feasible_share(const Matrix& step, const std::vector<Variable>& at) {
  double share = 1;
  for (Index i = 0; i < step.rows(); ++i) {
    const double end = at[i].value + step(i, 0);
    if (const double inside = std::clamp(end, at[i].low, at[i].high); inside != end)
      share = std::min(share, (inside - at[i].value) / step(i, 0));
  }
  return share;
}

double promised_gain(const Derivatives& derivatives, const Matrix& step) {
  return -dot(derivatives.gradient, step) - dot(step, product(derivatives.curvature, step)) / 2;
}

std::vector<double> moved(const std::vector<Variable>& at, const Matrix& step) {
  std::vector<double> point(at.size());
  for (Index i = 0; i < length(at); ++i)
    point[i] = std::clamp(at[i].value + step(i, 0), at[i].low, at[i].high);
  return point;
}

}  // namespace

Minimum minimise_by_newton(SmoothObjective& objective, const std::vector<Variable>& start,
                           double tolerance, double goal) {
  std::vector<Variable> at = start;
  Minimum best{moved(at, Matrix(length(at), 1)), 0, false};
  best.value = objective.value(best.point);
  if (!std::isfinite(best.value))
    throw NumericalError("the likelihood is not finite where its search starts");
  Derivatives derivatives = objective.derivatives();
  double radius = kFirstRadius;
  std::vector<std::pair<Matrix, Matrix>> recent;  // Steps, and how the gradient changed.

  for (Index count = 0; count < kMostSteps; ++count) {
    for (Index i = 0; i < length(at); ++i) at[i].value = best.point[i];
    const double prospect =
        promised_gain(derivatives, bounded_step(derivatives, at, std::max(radius, kFirstRadius)));
    best.converged = prospect <= tolerance;
    if (best.converged || radius < kSmallestRadius) break;
    const double utmost = promised_gain(derivatives, bounded_step(derivatives, at, kLargestRadius));
    if (count > 1 && best.value - kProspect * utmost > goal) break;
    Matrix step = bounded_step(derivatives, at, radius);
    scale(step, feasible_share(step, at));

    std::vector<double> point = moved(at, step);
    const double value = objective.value(point);
    // The usual rule of trust regions: shrink after a poor forecast, and grow after a good one.
    const double kept = (best.value - value) / promised_gain(derivatives, step);
    if (!(kept > 0.25)) radius = norm(step) / 3;
    if (kept > 0.6) radius = std::min(std::max(radius, 2 * norm(step)), kLargestRadius);
    if (!(value < best.value)) continue;

    best = {std::move(point), value, false};
    const Matrix previous = std::exchange(derivatives, objective.derivatives()).gradient;
    Matrix change = derivatives.gradient;
    add_scaled(-1, previous, change);
    if (length(recent) == kStepsRemembered) recent.erase(recent.begin());
    recent.emplace_back(std::move(step), std::move(change));
    for (const auto& [taken, changed] : recent) correct(taken, changed, derivatives.curvature);
  }
  return best;
}

}  // namespace mrts
