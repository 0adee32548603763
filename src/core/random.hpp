#pragma once

#include <cmath>
#include <cstdint>
#include <random>

#include "core/constants.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Seeded random numbers that are the same with every standard library, which <random>'s
/// distributions are not.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Uniform on [0, 1).
  double uniform() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }
  /// Uniform on 0, …, count − 1.
  Index below(Index count) { return static_cast<Index>(uniform() * static_cast<double>(count)); }
  /// Standard normal, by the Box–Muller transform.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(1 - uniform()));
    return radius * std::cos(2 * kPi * uniform());
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace mrts
