#pragma once

#include "backend/resident.hpp"
#include "cuda/forest.hpp"

namespace mrts::cuda {

/// Cells of targets in device memory. A *member* is a target in one of its cells. Members are
/// numbered target by target.
struct DeviceCells {
  /// A larger cell is divided among blocks. Each piece repays factorising again.
  static constexpr Index kMostMembers = 256;

  DeviceArray<Index> first_members;  ///< Of each target, and their end.
  DeviceArray<Index> targets;        ///< Of each member.
  DeviceArray<double> weights;       ///< Likewise: how much its cell counts, beside the others.
  DeviceArray<Index> members;        ///< Cell by cell.
  DeviceArray<Index> starts;         ///< Of each cell among those, and their end.
  DeviceMatrix centres;
  Index surrounded = 0;  ///< So many cells come first, and the rest are in gaps.
};

/// The cells of the CPU, in another order. The `targets` are also `on_device`.
DeviceCells find_cells(Resources& gpu, const Forest& sites, const CellChoice& choice,
                       MatrixView targets, DeviceView on_device);

}  // namespace mrts::cuda
