#include "observation/counts.hpp"

#include <algorithm>
#include <cmath>

#include "observation/warp.hpp"

namespace mrts {
namespace {

// Below this the rate of the link softplus would underflow.
constexpr double kLeastLatent = -300;

// By Stirling's series. std::lgamma is not safe on several threads.
double log_factorial(double n) {
  constexpr double kLeastForSeries = 12;  // It is then right to 1e-11.
  double factor = 1;
  while (n < kLeastForSeries) factor *= ++n;
  const double inverse = 1 / (n * n);
  return n * std::log(n) - n + std::log(std::sqrt(2 * kPi * n) / factor) +
         (1.0 / 12 - inverse * (1.0 / 360 - inverse / 1260)) / n;
}

double logistic(double x) {
  return 1 / (1 + std::exp(-x));
}

// Marsaglia and Tsang's method, for a shape of at least 1.
double draw_gamma(double shape, Random& random) {
  const double d = shape - 1.0 / 3;
  for (;;) {
    const double u = random.normal();
    const double cube = std::pow(1 + u / std::sqrt(9 * d), 3);
    if (cube > 0 && std::log(1 - random.uniform()) < u * u / 2 + d * (1 - cube + std::log(cube)))
      return d * cube;
  }
}

// Fewer events are drawn one by one. More are split at an order statistic, as in Knuth's 3.4.1.
constexpr double kFewEvents = 16;

double draw_binomial(double trials, double chance, Random& random) {
  double count = 0;
  while (trials > kFewEvents) {
    const double half = std::floor(trials / 2) + 1;
    const double below = draw_gamma(half, random);
    const double middle = below / (below + draw_gamma(trials + 1 - half, random));
    if (middle >= chance) {
      trials = half - 1;
      chance /= middle;
    } else {
      count += half;
      trials -= half;
      chance = (chance - middle) / (1 - middle);
    }
  }
  for (Index i = std::llround(trials); i > 0; --i) count += random.uniform() < chance ? 1 : 0;
  return count;
}

double draw_poisson(double mean, Random& random) {
  double count = 0;
  while (mean > kFewEvents) {
    const double most = std::floor(mean * 7 / 8);
    const double arrival = draw_gamma(most, random);
    if (arrival >= mean) return count + draw_binomial(most - 1, mean / arrival, random);
    count += most;
    mean -= arrival;
  }
  for (;; ++count) {
    mean += std::log(1 - random.uniform());
    if (mean <= 0) return count;
  }
}

}  // namespace

double CountLikelihood::at(double x) const {
  if (law_.link == Transform::logit) return count_ * x - size_ * softplus(x);
  if (law_.link == Transform::log) return count_ * x - size_ * std::exp(x);
  const double rate = law_.shift * std::pow(softplus(std::max(x, kLeastLatent)), 2);
  return law_.family == Family::binomial
             ? count_ * std::log(-std::expm1(-rate)) - (size_ - count_) * rate
             : count_ * std::log(rate) - size_ * rate;
}

CountLikelihood::Slopes CountLikelihood::slopes(double x) const {
  if (law_.link == Transform::logit) {
    const double chance = logistic(x);
    return {count_ - size_ * chance, -size_ * chance * (1 - chance)};
  }
  if (law_.link == Transform::log) {
    const double mean = size_ * std::exp(x);
    return {count_ - mean, -mean};
  }
  const double root = softplus(std::max(x, kLeastLatent));
  const double rise = logistic(std::max(x, kLeastLatent));
  const double rate = law_.shift * root * root;
  const Slopes of_rate{2 * law_.shift * root * rise,
                       2 * law_.shift * rise * (rise + root * (1 - rise))};
  const bool has_trials = law_.family == Family::binomial;
  const double pull = 1 / (has_trials ? std::expm1(rate) : rate);
  const double by_rate = count_ * pull - (has_trials ? size_ - count_ : size_);
  const double bend =
      count_ * (pull * of_rate.first) * ((has_trials ? 1 + pull : pull) * of_rate.first);
  return {by_rate * of_rate.first, std::min(by_rate * of_rate.second - bend, 0.0)};
}

double CountLikelihood::constant() const {
  if (law_.family == Family::binomial)
    return log_factorial(size_) - log_factorial(count_) - log_factorial(size_ - count_);
  return count_ * std::log(size_) - log_factorial(count_);
}

double CountLikelihood::peak() const {
  return link_of(law_).forward((count_ + 0.5) /
                               (law_.family == Family::binomial ? size_ + 1 : size_));
}

// The mode by Newton's method, within bounds that close in on it.
Normal CountLikelihood::laplace(const Normal& predicted) const {
  constexpr int kMostSteps = 100;
  constexpr double kNear = 0.05;  // In sd. The mode only centres a quadrature.
  const double precision = 1 / predicted.variance;
  double x = peak();
  const double own = -slopes(x).second;
  x += (predicted.mean - x) * precision / (precision + own);
  Interval known{-kInfinity, kInfinity};
  double curvature = precision;
  for (int step = 0; step < kMostSteps; ++step) {
    const Slopes here = slopes(x);
    const double slope = here.first - (x - predicted.mean) * precision;
    curvature = precision - here.second;
    (slope > 0 ? known.low : known.high) = x;
    const double next = x + slope / curvature;
    if (slope * slope < kNear * kNear * curvature) return {next, 1 / curvature};
    x = next > known.low && next < known.high ? next : (known.low + known.high) / 2;
  }
  return {x, 1 / curvature};
}

// By the trapezoidal rule outwards from the mode, which for a smooth density converges faster than
// any power of the step.
Tilted CountLikelihood::tilt(const Normal& predicted) const {
  constexpr double kLongestStep = 0.7;  // A link bends within about 1, however wide the rest is.
  constexpr double kLeastStep = 0.05;   // In sd, which bounds the number of steps.
  constexpr double kLastLog = -21;      // What is left beyond is under 1e-7 of the variance.
  constexpr int kMostSteps = 1000;
  const Normal near = laplace(predicted);
  const double sd = std::sqrt(near.variance);
  const double step = std::clamp(kLongestStep, kLeastStep * sd, sd);
  const auto log_density = [&](double x) {
    return at(x) - (x - predicted.mean) * (x - predicted.mean) / (2 * predicted.variance);
  };
  const double top = log_density(near.mean);
  double total = 1;
  double first = 0;
  double second = 0;
  for (const double stride : {-step, step}) {
    double fall = 0;
    for (int i = 1; i <= kMostSteps && fall > kLastLog; ++i) {
      const double offset = i * stride;
      fall = log_density(near.mean + offset) - top;
      const double weight = std::exp(fall);
      total += weight;
      first += weight * offset;
      second += weight * offset * offset;
    }
  }
  const double shift = first / total;
  return {{near.mean + shift, second / total - shift * shift},
          top + constant() + std::log(total * step / std::sqrt(2 * kPi * predicted.variance))};
}

double draw_count(Family family, double size, double rate, Random& random) {
  return family == Family::binomial ? draw_binomial(size, rate, random)
                                    : draw_poisson(size * rate, random);
}

}  // namespace mrts
