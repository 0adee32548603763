#pragma once

/// The values that a caller may give each enumeration, in the order of their constants in mrts.h.

#include <array>

#include "mrts/dates.hpp"
#include "mrts/error.hpp"
#include "mrts/validation.hpp"

namespace mrts {

constexpr auto choices(Device /*tag*/) {
  return std::array{Device::automatic, Device::cpu, Device::cuda};
}
constexpr auto choices(Summation /*tag*/) {
  return std::array{Summation::automatic, Summation::exact, Summation::hierarchical};
}
constexpr auto choices(Solver /*tag*/) {
  return std::array{Solver::automatic, Solver::dense, Solver::lanczos, Solver::hierarchical};
}
constexpr auto choices(Scaling /*tag*/) {
  return std::array{Scaling::paper, Scaling::autofrk, Scaling::demmler_reinsch};
}
constexpr auto choices(Method /*tag*/) {
  return std::array{Method::automatic, Method::ml};
}
/// Mean::supplied is not asked for: it follows from Sites::mean.
constexpr auto choices(Mean /*tag*/) {
  return std::array{Mean::constant, Mean::zero};
}
constexpr auto choices(Structure /*tag*/) {
  return std::array{Structure::automatic, Structure::spline, Structure::shrunk,
                    Structure::unstructured, Structure::brownian};
}
constexpr auto choices(FineScale /*tag*/) {
  return std::array{FineScale::automatic,    FineScale::none,     FineScale::exponential,
                    FineScale::matern32,     FineScale::matern52, FineScale::two_ranges,
                    FineScale::three_ranges, FineScale::variogram};
}
constexpr auto choices(Anisotropy /*tag*/) {
  return std::array{Anisotropy::automatic, Anisotropy::none, Anisotropy::geometric};
}
constexpr auto choices(Transform /*tag*/) {
  return std::array{Transform::none,   Transform::automatic, Transform::log,     Transform::sqrt,
                    Transform::boxcox, Transform::logit,     Transform::softplus};
}
constexpr auto choices(LocalVariance /*tag*/) {
  return std::array{LocalVariance::automatic, LocalVariance::none};
}
constexpr auto choices(Dynamics /*tag*/) {
  return std::array{Dynamics::automatic, Dynamics::none, Dynamics::autoregressive};
}
constexpr auto choices(Family /*tag*/) {
  return std::array{Family::normal, Family::binomial, Family::poisson};
}
constexpr auto choices(EffectKind /*tag*/) {
  return std::array{EffectKind::curve, EffectKind::season, EffectKind::trend, EffectKind::level,
                    EffectKind::slope};
}
constexpr auto choices(DateOrder /*tag*/) {
  return std::array{DateOrder::automatic, DateOrder::day_first, DateOrder::month_first};
}
constexpr auto choices(Calendar /*tag*/) {
  return std::array{Calendar::gregorian, Calendar::julian, Calendar::no_leap, Calendar::all_leap,
                    Calendar::day_360};
}
constexpr auto choices(Split /*tag*/) {
  return std::array{Split::random, Split::blocks, Split::values, Split::future, Split::groups};
}

/// Where among its choices the value of `option` is that is spelled `word`.
/// @throws InvalidInput, with the choices, if there is none.
template <class Enum>
Index position_of_choice(const std::string& option, const std::string& word) {
  std::string listed;
  Index position = 0;
  for (const Enum choice : choices(Enum())) {
    if (to_string(choice) == word) return position;
    listed.append(position++ > 0 ? ", " : "").append(to_string(choice));
  }
  throw InvalidInput(option + " is \"" + word + "\"; choose from " + listed);
}

}  // namespace mrts
