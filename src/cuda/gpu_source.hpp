#pragma once

#include "cuda/job_gpu.hpp"

namespace mrts::cuda {

/// Backend::source. Terms that fit go up once. Otherwise they go through in blocks, in every step.
std::unique_ptr<SumSource> gpu_source(const SharedTerms& groups, JobGpu& gpu);
/// Backend::source_of.
std::unique_ptr<SumSource> gpu_source(const SampledTerms& sample,
                                      std::function<SharedTerms()> on_host, JobGpu& gpu);

}  // namespace mrts::cuda
