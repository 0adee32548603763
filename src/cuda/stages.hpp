#pragma once

#include "backend/resident.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// They must not outlive `gpu`.
std::unique_ptr<ResidentStages> make_stages(Resources& gpu);

}  // namespace mrts::cuda
