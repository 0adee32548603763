#pragma once

#include <cstdint>
#include <cstring>

#include "mrts/matrix.hpp"

namespace mrts {

/// Uniform on [0, 1), and the same for a `row` of numbers whichever rank has it.
inline double lot_of(MatrixView row) {
  std::uint64_t hash = 0;
  for (Index c = 0; c < row.cols(); ++c) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &row(0, c), sizeof bits);
    hash = (hash ^ bits ^ (bits >> 32U)) * 0x9E3779B97F4A7C15;
    hash = (hash ^ (hash >> 29U)) * 0xBF58476D1CE4E5B9;
  }
  return static_cast<double>(hash >> 11U) * 0x1p-53;
}

}  // namespace mrts
