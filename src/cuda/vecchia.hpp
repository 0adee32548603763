#pragma once

#include "cuda/module.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// Gpu::bytes_for and Gpu::upload.
double bytes_for(const VecchiaTerms& terms);
std::unique_ptr<DeviceTerms> upload(Resources& gpu, const std::vector<const VecchiaTerms*>& groups);

}  // namespace mrts::cuda
