#pragma once

#include "backend/resident.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// As in ResidentStages.
Index targets_at_once(const Resources& gpu, Index targets, Index functions, Index fields);
std::unique_ptr<DeviceTargets> load_targets(Resources& gpu, const Functions& functions,
                                            MatrixView places, MatrixView covariates);

}  // namespace mrts::cuda
