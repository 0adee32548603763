#include "observation/mixed_count.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/normal.hpp"
#include "core/quadrature.hpp"

namespace mrts {

double MixedCount::natural(double latent) const {
  if (link_.kind() == Transform::logit) return latent;
  if (family_ == Family::binomial)
    return inverse_softplus(link_.shift() * std::pow(softplus(latent), 2));
  if (link_.kind() == Transform::log) return latent + std::log(size_);
  return std::log(size_ * link_.shift()) + 2 * std::log(softplus(latent));
}

double MixedCount::latent(double natural) const {
  if (link_.kind() == Transform::logit) return natural;
  if (family_ == Family::binomial)
    return inverse_softplus(std::sqrt(softplus(natural) / link_.shift()));
  if (link_.kind() == Transform::log) return natural - std::log(size_);
  return link_.forward(std::exp(natural) / size_);
}

// There are at most k events if the next one would come too late. When it comes has a gamma or a
// beta distribution, and the chance that the field is below that is averaged over it, in pieces
// within which both are smooth.
double MixedCount::at_most(double count) const {
  static const auto kRule = gauss_legendre<8>();
  constexpr std::array kOwnWidths = {-24.0, -12.0, -6.0, -3.0, -1.0, 1.0, 3.0, 6.0, 12.0, 24.0};
  constexpr std::array kFieldSds = {-7.0, -3.0, 0.0, 3.0, 7.0};
  constexpr double kNegligibleLog = -28;
  const bool has_trials = family_ == Family::binomial;
  if (count < 0) return 0;
  if (size_ == 0 || (has_trials && count >= size_)) return 1;
  const double a = count + 1;
  const double b = has_trials ? size_ - count : kInfinity;
  const double mode = std::log(has_trials ? a / b : a);
  const double width = std::sqrt(1 / a + 1 / b);
  const auto log_density = [&](double offset) {
    const double rise = std::expm1(offset);
    return a * offset - (has_trials ? (a + b) * std::log1p(rise * a / (a + b)) : a * rise);
  };

  std::array<double, kOwnWidths.size() + kFieldSds.size() + 1> ends{};
  auto* end = ends.data();
  for (const double widths : kOwnWidths) *end++ = widths * width;
  for (const double sds : kFieldSds) *end++ = natural(mean_ + sds * sd_) - mode;
  *end = natural(link_.high()) - mode;
  for (double& offset : ends)
    offset = std::clamp(offset, kOwnWidths.front() * width, kOwnWidths.back() * width);
  std::sort(ends.begin(), ends.end());

  double total = 0;
  double below = 0;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    const double length = ends[i] - ends[i - 1];
    if (length == 0 || log_density(std::clamp(0.0, ends[i - 1], ends[i])) < kNegligibleLog)
      continue;
    for (const QuadratureNode& node : kRule) {
      const double offset = ends[i - 1] + length * node.place;
      const double weight = length * node.weight * std::exp(log_density(offset));
      const double x = latent(mode + offset);
      total += weight;
      below += weight * (x >= link_.high() ? 1
                         : sd_ > 0         ? normal_cdf((x - mean_) / sd_)
                         : x >= mean_      ? 1
                                           : 0);
    }
  }
  return below / total;
}

// The least count with that chance, by doubling steps from a guess and then by bisection.
double MixedCount::at(double u) const {
  // The quadrature is no better than this, so a chance nearer to 1 might never be reached.
  constexpr double kNearlyAll = 1 - 1e-10;
  const double chance = std::min(normal_cdf(u), kNearlyAll);
  const double guess = std::round(size_ * link_.inverse(mean_ + sd_ * u));
  const double side = at_most(guess) >= chance ? -1 : 1;
  double near = guess;
  double stride = std::ceil(std::sqrt(guess + 1) / 2);
  while ((at_most(near + side * stride) >= chance) == (side < 0) && near + side * stride >= 0) {
    near += side * stride;
    stride *= 2;
  }
  double low = std::max(std::min(near, near + side * stride), -1.0);
  double high = std::max(near, near + side * stride);
  for (;;) {
    const double middle = std::floor((low + high) / 2);
    if (middle <= low || middle >= high) return high;
    (at_most(middle) >= chance ? high : low) = middle;
  }
}

std::pair<double, double> MixedCount::mean_and_sd() const {
  const auto [rate, sd] = WarpedNormal(link_, mean_, sd_).mean_and_sd();
  const double within = family_ == Family::binomial ? rate * (1 - rate) - sd * sd : rate;
  return {size_ * rate, std::sqrt(std::max(size_ * within + size_ * size_ * sd * sd, 0.0))};
}

// The terms at the ends are taken one by one. The others change slowly, and are taken in panels
// whose lengths grow in proportion to k.
double MixedCount::squares(double first, double last, double step) const {
  constexpr Index kOneByOne = 24;
  constexpr Index kPanels = 32;
  const auto square = [&](double k) { return std::pow(at_most(k) - step, 2); };
  double total = 0;
  for (Index i = 0; i < kOneByOne && first <= last; ++i) total += square(first++);
  for (Index i = 0; i < kOneByOne && first <= last && family_ == Family::binomial; ++i)
    total += square(last--);
  if (first > last) return total;
  const double ratio = std::pow((last + 1) / first, 1.0 / kPanels);
  double at_first = square(first);
  while (first <= last) {
    const double half =
        std::min(std::ceil(first * (ratio - 1) / 2), std::floor((last - first) / 2));
    if (half == 0) return total + at_first + (first < last ? square(last) : 0);
    const double at_end = square(first + 2 * half);
    // Simpson's rule for the whole numbers from `first` up to the end, which is exact for a cubic.
    const double middle = square(first + half);
    total += half * (at_first + 4 * middle + at_end) / 3 + (at_first - at_end) / 2 +
             (at_first - 2 * middle + at_end) / (6 * half);
    first += 2 * half;
    at_first = at_end;
  }
  return total;
}

// Σₖ (F(k) − [observed ≤ k])². Outside the far quantiles, F is 0 or 1.
double MixedCount::crps(double observed, Interval /*seen*/) const {
  constexpr double kFar = 4.5;
  const double first = at(-kFar);
  const double last = at(kFar);
  const double inside = std::clamp(observed, first, last);
  return std::abs(observed - inside) + squares(first, inside - 1, 0) + squares(inside, last, 1);
}

double MixedCount::quantile_residual(double count, double uniform) const {
  const double below = at_most(count - 1);
  return normal_quantile(
      std::clamp(below + uniform * (at_most(count) - below), kEpsilon, 1 - kEpsilon));
}

}  // namespace mrts
