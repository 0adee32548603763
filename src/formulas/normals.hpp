#pragma once

#include "core/random.hpp"
#include "formulas/sphere.hpp"

namespace mrts {

/// Number `counter` of the standard normals of a `seed`: the Box–Muller transform of two outputs of
/// SplitMix64. Any thread of any device can make any of them.
MRTS_HOST_DEVICE inline double counted_normal(std::uint64_t seed, std::uint64_t counter) {
  return std::sqrt(-2 * std::log(hashed_uniform(2 * counter, seed))) *
         -cosine_of(360 * hashed_uniform(2 * counter + 1, seed) - 180);
}

}  // namespace mrts
