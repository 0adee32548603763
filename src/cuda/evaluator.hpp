#pragma once

#include "backend/backend.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// Gpu::evaluator. The spline stays on the device, and for the sums so does F.
std::unique_ptr<Evaluator> make_evaluator(Resources& gpu, const Spline& spline);

}  // namespace mrts::cuda
