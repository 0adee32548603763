#pragma once

#include <optional>

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Threads whose scratch is interleaved: a warp, which then reads and writes consecutive doubles.
constexpr Index kWarp = 32;

/// Device memory in which each thread of a kernel has some doubles to itself. It is kept from one
/// launch to the next.
class Scratch {
 public:
  explicit Scratch(Resources& gpu) : gpu_(gpu) {}

  /// A matrix with `slots` columns, and a row for each of `threads` threads, or for as many whole
  /// warps as memory allows. Only its size is that of a matrix; conditional.cuh has the layout.
  DeviceView reserve(Index threads, Index slots);

 private:
  Resources& gpu_;
  std::optional<DeviceMatrix> memory_;
};

}  // namespace mrts::cuda
