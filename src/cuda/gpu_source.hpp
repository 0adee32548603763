#pragma once

#include "cuda/job_gpu.hpp"

namespace mrts::cuda {

/// Backend::source. Terms that fit go up once. Otherwise they go through in blocks, in every step.
std::unique_ptr<SumSource> gpu_source(SharedTerms groups, JobGpu& gpu);

}  // namespace mrts::cuda
