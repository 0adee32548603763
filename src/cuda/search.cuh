#pragma once

/// Half a warp for each search.

#include "core/job.hpp"
#include "cuda/lanes.cuh"

namespace mrts::cuda {

/// A group's next target is far from its last, so it learns nothing from that.
struct NoGuesses {
  __device__ static double before(Index /*search*/, Index /*wanted*/, Index /*limit*/) { return 0; }
  __device__ static void after(Index /*search*/, double /*square*/) {}
};

/// `questions` has the numbers from first() to end(). For each that it `asks`, it gives a `target`
/// and a `limit`, and all the lanes `take(number, neighbours, how many)`.
///
/// Each group has `room` doubles: in shared memory, or else in `spill`.
template <class Questions>
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    search_kernel(const __grid_constant__ ForestView forest, const __grid_constant__ Scales scales,
                  const __grid_constant__ Questions questions, Index room, double* spill) {
  double* scratch = spill != nullptr ? spill + lanes::group_number() * room
                                     : shared_memory() + threadIdx.x / kFan * room;
  const Index most = forest.most(scales);
  auto* rows = reinterpret_cast<Index*>(scratch);
  const Index end = questions.end();
  NoGuesses guesses;
  for (Index i = questions.first() + lanes::group_number(); i < end;
       i += gridDim.x * lanes::kGroupsInBlock) {
    if (!questions.asks(i)) continue;
    const Index size =
        lanes::find_neighbours(forest, scales, questions.target(i), questions.limit(i), guesses,
                               {most, false}, scratch + most, rows);
    questions.take(i, rows, size);
    lanes::meet();
  }
}

/// With up to so many `groups`. They take turns if there are more questions.
template <class Questions>
void launch_search(Resources& gpu, const char* name, const ForestView& forest, const Scales& scales,
                   const Questions& questions, Index groups) {
  const Index most = forest.most(scales);
  const Index room = most + SearchRoom(most, false).size(forest);
  Grid grid = grid_for(kFan * groups, lanes::kGroupsInBlock * room * sizeof(double));
  const DeviceArray<double> spill = spill_if_needed(gpu, grid);
  launch(gpu, name, search_kernel<Questions>, grid, forest, scales, questions, room, spill.data());
}

}  // namespace mrts::cuda
