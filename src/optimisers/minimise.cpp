#include "optimisers/minimise.hpp"

#include <cmath>

#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "optimisers/newton.hpp"

namespace mrts {
namespace {

class Differenced final : public SmoothObjective {
 public:
  explicit Differenced(const PlainObjective& objective) : objective_(objective) {}

  double value(const std::vector<double>& point) override {
    point_ = point;
    return centre_ = objective_(point);
  }

  Derivatives derivatives() override {
    const Index n = length(point_);
    Matrix gradient(n, 1);
    Matrix hessian(n, n);
    std::vector<double> ahead(n);
    for (Index i = 0; i < n; ++i) {
      ahead[i] = rise({i}, kStep);
      const double behind = rise({i}, -kStep);
      gradient(i, 0) = (ahead[i] - behind) / (2 * kStep);
      hessian(i, i) = (ahead[i] + behind) / (kStep * kStep);
      for (Index j = 0; j < i; ++j)
        hessian(i, j) = hessian(j, i) =
            (rise({i, j}, kStep) - ahead[i] - ahead[j]) / (kStep * kStep);
    }
    // Far from the minimum some curvatures are negative. Their sizes still give the scale.
    Eigenpairs pairs = all_eigenpairs(hessian);
    for (Index j = 0; j < n; ++j)
      scale(pairs.vectors.col_block(j, 1), std::sqrt(std::abs(pairs.values[j])));
    return {std::move(gradient), gram(pairs.vectors.transposed())};
  }

 private:
  // Second differences keep six digits of an objective that has twelve.
  static constexpr double kStep = 1e-3;

  // Where the objective is not finite, the slope is left to the other side.
  double rise(std::initializer_list<Index> variables, double step) const {
    std::vector<double> probe = point_;
    for (const Index i : variables) probe[i] += step;
    const double found = objective_(probe);
    return std::isfinite(found) ? found - centre_ : 0;
  }

  const PlainObjective& objective_;
  std::vector<double> point_;
  double centre_ = 0;
};

}  // namespace

Minimum minimise(const PlainObjective& objective, const std::vector<Variable>& start,
                 double tolerance) {
  Differenced differenced(objective);
  return minimise_by_newton(differenced, start, tolerance);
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
