#pragma once

/// Light passes over device data. Each is queued on the compute stream.

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Between views of any stride, which do not overlap.
void copy_on_device(Resources& gpu, DeviceView from, DeviceView to);

/// The columns of `from` in reverse order.
void reverse_columns(Resources& gpu, DeviceView from, DeviceView to);

/// The sign rule of mrts::fix_signs.
void fix_signs(Resources& gpu, DeviceView vectors);

}  // namespace mrts::cuda
