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

Warp::Warp(Transform kind, double power, double floor, double ceiling, double shift)
    : kind_(kind),
      power_(power_of(kind, power)),
      shift_(kind == Transform::log ? shift : 0),
      floor_(floor),
      ceiling_(ceiling) {
  if (floor > 0 || power_ > 0) low_ = forward(floor);
  if (kind != Transform::logit) high_ = forward(ceiling);
}

double Warp::forward(double value) const {
  if (kind_ == Transform::none) return value;
  if (kind_ == Transform::logit) return std::log(value / (1 - value));
  return power_ > 0 ? std::pow(value, power_) : std::log(value + shift_);
}

double Warp::slope(double value) const {
  if (kind_ == Transform::none) return 1;
  if (kind_ == Transform::logit) return 1 / (value * (1 - value));
  return power_ > 0 ? power_ * std::pow(value, power_ - 1) : 1 / (value + shift_);
}

double Warp::inverse(double latent) const {
  if (latent <= low_) return 0;
  if (latent >= high_) return ceiling_;
  if (kind_ == Transform::none) return latent;
  if (kind_ == Transform::logit) return (1 + std::tanh(latent / 2)) / 2;
  if (kind_ == Transform::sqrt) return latent * latent;
  return power_ > 0 ? std::pow(latent, 1 / power_) : std::exp(latent) - shift_;
}

double Warp::threshold(double level) const {
  if (level >= ceiling_) return kInfinity;
  if (is_bounded() && level <= floor_) return level < 0 ? -kInfinity : low_;
  return forward(level);
}

// Within an sd of an end of the domain the slope is no guide, so it is taken that far inside.
double Warp::error_sd(double sd, double value) const {
  if (kind_ == Transform::logit)
    return sd * slope(std::clamp(std::min(value, 1 - value), std::min(sd, 0.5), 0.5));
  return sd * slope(std::max(value, sd));
}

}  // namespace mrts
