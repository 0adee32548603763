#pragma once

#include <memory>

#include "backend/device_equations.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// Gpu::equations.
std::unique_ptr<DeviceEquations> make_equations(Resources& gpu, const EquationRows& rows,
                                                const Functions& functions);

}  // namespace mrts::cuda
