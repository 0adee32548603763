#pragma once

#include "cuda/array_access.hpp"

namespace mrts::cuda {

/// ArrayAccess::allocate.
std::unique_ptr<GivenMemory> allocate_to_give(const GpuOptions& options, std::size_t bytes);

}  // namespace mrts::cuda
