#include "observation/warped_normal.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "core/normal.hpp"
#include "core/quadrature.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// Beyond so many sd a normal distribution has less than 1e-11.
constexpr double kReach = 6.75;

}  // namespace

bool WarpedNormal::is_normal() const {
  return warp_.kind() == Transform::none && mean_ - kReach * sd_ >= warp_.low() &&
         mean_ + kReach * sd_ <= warp_.high();
}

// Calls `add(u, weight)` for nodes of the standard normal distribution, in pieces that end where
// at(u) has a corner or passes `level`.
template <class Add>
void WarpedNormal::integrate(double level, const Add& add) const {
  static const auto kRule = gauss_legendre<32>();
  // The square of a lognormal value has most of its mean 2 sd² above the middle.
  double top = kReach + (warp_.kind() == Transform::log ? std::min(2 * sd_, kReach) : 1);
  // Far below the floor, all that is not zero lies just above it.
  top = std::max(top, (warp_.low() - mean_) / sd_ + 2);
  std::array ends = {-kReach, warp_.low(), warp_.threshold(level), warp_.high(), top};
  for (std::size_t i = 1; i + 1 < ends.size(); ++i)
    ends[i] = std::clamp((ends[i] - mean_) / sd_, -kReach, top);
  std::sort(ends.begin(), ends.end());
  for (std::size_t i = 1; i < ends.size(); ++i) {
    const double width = ends[i] - ends[i - 1];
    if (width == 0) continue;
    for (const QuadratureNode& node : kRule) {
      const double u = ends[i - 1] + width * node.place;
      add(u, width * node.weight * normal_density(u));
    }
  }
}

double WarpedNormal::chance_above(double level) const {
  return sd_ > 0 ? normal_cdf((mean_ - warp_.threshold(level)) / sd_) : at(0) > level ? 1 : 0;
}

std::pair<double, double> WarpedNormal::mean_and_sd() const {
  if (is_normal() || sd_ == 0) return {at(0), sd_};
  const double median = at(0);
  double first = 0;
  double second = 0;
  integrate(-kInfinity, [&](double u, double weight) {
    const double offset = at(u) - median;
    first += weight * offset;
    second += weight * offset * offset;
  });
  return {std::clamp(median + first, warp_.ends().least, warp_.ends().greatest),
          std::sqrt(std::max(second - first * first, 0.0))};
}

void WarpedNormal::hermite_coefficients(MutableMatrixView row) const {
  fill(row, 0);
  if (is_normal() || sd_ == 0) {
    row(0, 0) = sd_;
    return;
  }
  std::vector<double> roots(row.cols() + 2);
  for (Index k = 0; k < length(roots); ++k) roots[k] = std::sqrt(k);
  const double median = at(0);
  integrate(-kInfinity, [&](double u, double weight) {
    const double offset = weight * (at(u) - median);
    double previous = 1;
    double polynomial = u;
    for (Index k = 1; k <= row.cols(); ++k) {
      row(0, k - 1) += offset * polynomial;
      previous = std::exchange(polynomial, (u * polynomial - roots[k] * previous) / roots[k + 1]);
    }
  });
}

// Twice the mean loss of the quantiles. For a normal distribution that has Gneiting and Raftery's
// closed form.
double WarpedNormal::crps(double observed, Interval seen) const {
  const auto as_seen = [&](double u) { return std::clamp(at(u), seen.low, seen.high); };
  if (sd_ == 0) return std::abs(as_seen(0) - observed);
  if (is_normal() && seen.low == -kInfinity && seen.high == kInfinity) {
    const double z = (observed - mean_) / sd_;
    return sd_ * (z * std::erf(z / std::sqrt(2.0)) + 2 * normal_density(z) - 1 / std::sqrt(kPi));
  }
  double total = 0;
  integrate(observed, [&](double u, double weight) {
    const double excess = as_seen(u) - observed;
    total += 2 * weight * std::abs(excess) * normal_cdf(excess > 0 ? -u : u);
  });
  return total;
}

}  // namespace mrts
