#pragma once

#include <functional>

#include "backend/columns.hpp"
#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Queues out = A × block.
using DeviceProduct = std::function<void(DeviceView block, DeviceView out)>;

/// Columns in device memory, on which cuBLAS works.
/// @throws OutOfMemory if they do not fit.
std::unique_ptr<Columns> device_columns(Resources& gpu, Index rows, Index count,
                                        DeviceProduct product);

}  // namespace mrts::cuda
