#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

#include "core/constants.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Strictly between 0 and 1: a number that looks random, and depends on two others alone.
constexpr double hashed_uniform(std::uint64_t a, std::uint64_t b) {
  std::uint64_t hash = (a + 1) * 0x9E3779B97F4A7C15 + b;
  hash = (hash ^ (hash >> 30U)) * 0xBF58476D1CE4E5B9;
  hash = (hash ^ (hash >> 27U)) * 0x94D049BB133111EB;
  return (static_cast<double>((hash ^ (hash >> 31U)) >> 12U) + 0.5) * 0x1p-52;
}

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

  Matrix normals(Index rows, Index cols) {
    Matrix result(rows, cols);
    for (Index i = 0; i < result.size(); ++i) result.data()[i] = normal();
    return result;
  }

  template <class Entry>
  void shuffle(std::vector<Entry>& entries) {
    for (auto i = static_cast<Index>(entries.size()) - 1; i > 0; --i)
      std::swap(entries[i], entries[below(i + 1)]);
  }

  /// For a generator of another kind.
  std::uint64_t seed() { return engine_(); }

  /// Independent generators, for work that goes on side by side.
  std::vector<Random> streams(Index count) {
    std::vector<Random> result;
    result.reserve(count);
    for (Index i = 0; i < count; ++i) result.emplace_back(engine_());
    return result;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace mrts
