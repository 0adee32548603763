#pragma once

/// A function of pairs of points, fused with its product as in KeOps (Charlier et al. 2021): each
/// value is used in the register where it is made, and no matrix of them is ever stored.

#include "cuda/device_matrix.hpp"
#include "cuda/launch.cuh"
#include "formulas/coordinates.hpp"

namespace mrts::cuda {

/// sums[j] += Σᵢ function(source i) × weights(i, j), for up to `width` columns of weights. The
/// function gets kMostCoordinates numbers, of which those that the sources lack are zero.
///
/// All the threads of a block call it with the same sources, each for a target of its own. One that
/// has none still helps to load them.
template <int width, class Function>
__device__ void add_fused_product(bool has_target, const Function& function,
                                  const DeviceView& sources, const DeviceView& weights,
                                  double (&sums)[width]) {
  constexpr int kTile = 32;
  constexpr int kFields = kMostCoordinates + width;
  __shared__ double tile[kTile][kFields + 1];  // An odd length spreads a column over the banks.
  for (Index first = 0; first < sources.rows; first += kTile) {
    const int count = static_cast<int>(sources.rows - first < kTile ? sources.rows - first : kTile);
    for (int entry = threadIdx.x; entry < kTile * kFields; entry += blockDim.x) {
      const int i = entry % kTile;
      const int field = entry / kTile;
      const int j = field - kMostCoordinates;
      if (i >= count) continue;
      tile[i][field] = field < sources.cols         ? sources(first + i, field)
                       : j >= 0 && j < weights.cols ? weights(first + i, j)
                                                    : 0;
    }
    __syncthreads();
    for (int i = 0; i < count && has_target; ++i) {
      const double value = function(tile[i]);
      MRTS_IN_REGISTERS
      for (int j = 0; j < width; ++j) sums[j] += value * tile[i][kMostCoordinates + j];
    }
    __syncthreads();
  }
}

}  // namespace mrts::cuda
