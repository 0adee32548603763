#pragma once

#include "backend/resident.hpp"
#include "ranks/kernel_sums.hpp"

namespace mrts {

/// As TeamKernelSums::at, for at least one target. The host finds the targets' tree and the pairs,
/// and takes any sums that go place by place in time.
Matrix sums_on_gpu(const TeamKernelSums& sums, MatrixView targets, ResidentStages& gpu);

}  // namespace mrts
