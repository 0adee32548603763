#include "observation/warp.hpp"

#include <algorithm>
#include <cmath>

namespace mrts {
namespace {

double power_of(Transform kind, double power) {
  if (kind == Transform::boxcox) return power;
  return kind == Transform::none ? 1 : kind == Transform::sqrt ? 0.5 : 0;
}

}  // namespace

double softplus(double x) {
  return std::max(x, 0.0) + std::log1p(std::exp(-std::abs(x)));
}

double inverse_softplus(double y) {
  return y + std::log(-std::expm1(-y));
}

Warp::Warp(Transform kind, double power, Ends ends, double shift)
    : kind_(kind),
      power_(power_of(kind, power)),
      shift_(kind == Transform::log || kind == Transform::softplus ? shift : 0),
      ends_(ends) {
  if (ends.floor > ends.least || power_ > 0) low_ = forward(ends.floor);
  if (kind != Transform::logit || ends.roof < ends.greatest) high_ = forward(ends.roof);
}

// A chance is that of at least one event at this rate.
double Warp::rate_of(double value) const {
  return ends_.has_top ? -std::log1p(-value) : value;
}

Warp link_of(const CountLaw& law) {
  const bool is_chance = law.family == Family::binomial;
  const double top = is_chance ? 1 : kInfinity;
  return {law.link, 0, {0, 0, top, top, is_chance}, law.shift};
}

double Warp::forward(double value) const {
  if (kind_ == Transform::none) return value;
  const double excess = value - ends_.least;
  if (kind_ == Transform::logit) return std::log(excess / (ends_.greatest - value));
  if (kind_ == Transform::softplus) return inverse_softplus(std::sqrt(rate_of(value) / shift_));
  return power_ > 0 ? std::pow(excess, power_) : std::log(excess + shift_);
}

double Warp::slope(double value) const {
  if (kind_ == Transform::none) return 1;
  const double excess = value - ends_.least;
  if (kind_ == Transform::logit)
    return (ends_.greatest - ends_.least) / (excess * (ends_.greatest - value));
  if (kind_ == Transform::softplus) {
    const double root = std::sqrt(rate_of(value) / shift_);
    return -1 / (2 * shift_ * root * std::expm1(-root) * (ends_.has_top ? 1 - value : 1));
  }
  return power_ > 0 ? power_ * std::pow(excess, power_ - 1) : 1 / (excess + shift_);
}

double Warp::inverse(double latent) const {
  if (latent <= low_) return ends_.least;
  if (latent >= high_) return ends_.greatest;
  switch (kind_) {
    case Transform::none: return latent;
    case Transform::logit:
      return std::min(ends_.least + (ends_.greatest - ends_.least) / (1 + std::exp(-latent)),
                      ends_.greatest);
    case Transform::sqrt: return ends_.least + latent * latent;
    case Transform::softplus: {
      const double rate = shift_ * std::pow(softplus(latent), 2);
      return ends_.has_top ? -std::expm1(-rate) : rate;
    }
    default:
      return ends_.least + (power_ > 0 ? std::pow(latent, 1 / power_) : std::exp(latent) - shift_);
  }
}

double Warp::threshold(double level) const {
  if (level >= ends_.greatest) return kInfinity;
  if (level >= ends_.roof) return high_;
  if (level <= ends_.floor) return level < ends_.least ? -kInfinity : low_;
  return forward(level);
}

// Within an sd of an end of the domain the slope is no guide, so it is taken that far inside.
double Warp::error_sd(double sd, double value) const {
  const double excess = value - ends_.least;
  if (kind_ != Transform::logit) return sd * slope(ends_.least + std::max(excess, sd));
  const double half = (ends_.greatest - ends_.least) / 2;
  const double inside = std::min(excess, ends_.greatest - value);
  return sd * slope(ends_.least + std::clamp(inside, std::min(sd, half), half));
}

}  // namespace mrts
