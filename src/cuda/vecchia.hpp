#pragma once

#include "cuda/module.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// Those of Gpu.
double bytes_for(const VecchiaTerms& terms);
std::unique_ptr<DeviceTerms> upload(Resources& gpu, const std::vector<const VecchiaTerms*>& groups);
std::unique_ptr<DeviceTerms> make_terms(Resources& gpu, const SampledTerms& sample, double room);

}  // namespace mrts::cuda
