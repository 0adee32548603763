#pragma once

#include "backend/resident.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// ResidentStages::draw.
void draw_by_levels(Resources& gpu, const SequentialTask& task, const Functions& functions,
                    const ResidentStages::Report& report, MutableMatrixView out);

}  // namespace mrts::cuda
