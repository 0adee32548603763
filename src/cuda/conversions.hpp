#pragma once

/// Between the caller's device arrays, of either precision and any strides, and our own matrices.
/// Each is queued on the compute stream.

#include "cuda/device_matrix.hpp"
#include "mrts/gpu.hpp"

namespace mrts::cuda {

/// Fills `to` with the rows of `from` that start at `first`.
void read_rows(Resources& gpu, const GpuInput& from, Index first, DeviceView to);

/// The reverse. For an entry that would not be finite, it sets `has_overflowed` on the device
/// instead.
void write_rows(Resources& gpu, DeviceView from, const GpuOutput& to, Index first,
                int* has_overflowed);

}  // namespace mrts::cuda
