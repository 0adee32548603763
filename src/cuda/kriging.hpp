#pragma once

#include "backend/kriging.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// Gpu::krige. A target that has its own neighbours is a cell to itself.
void krige(Resources& gpu, const Kriging& task, MutableMatrixView out);

}  // namespace mrts::cuda
