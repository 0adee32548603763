#pragma once

#include "cuda/device_matrix.hpp"
#include "formulas/kernel.hpp"

namespace mrts::cuda {

/// Some cells, the sites of each, and their members. All is in device memory.
struct CellSystems {
  Kernel kernel;
  DeviceView sites;         ///< Located.
  View<const Index> lists;  ///< A column for each cell: its sites, and then kNoNeighbour.
  DeviceView errors;        ///< The variance of ε, for each entry of those.
  DeviceView points;        ///< Located.
  /// As in DeviceCells. If they are null, cell i has member i alone, which is point i.
  const Index* starts;
  const Index* members;
  const Index* targets;
  /// A column for each site. Without them, the results are the weights of the entries of a list.
  DeviceView residuals;
  /// A column for each member: what kriging makes of the residuals, and last the variance that it
  /// leaves.
  DeviceView out;
};

/// Queues a block for each cell. Its factor is in shared memory, if that can hold it.
void solve_cells(Resources& gpu, const CellSystems& cells);

}  // namespace mrts::cuda
