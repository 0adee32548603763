#pragma once

/// Light passes over device data, by Thrust. Each is queued on the compute stream.

#include "cuda/device_matrix.hpp"
#include "geometry/frame.hpp"

namespace mrts::cuda {

/// terms = [1, the points in `frame`].
void centre_points(Resources& gpu, const Frame& frame, DeviceView points, DeviceView terms);

/// Between views of any stride, which do not overlap.
void copy_on_device(Resources& gpu, DeviceView from, DeviceView to);

/// The columns of `from` in reverse order.
void reverse_columns(Resources& gpu, DeviceView from, DeviceView to);

/// The sign rule of mrts::fix_signs.
void fix_signs(Resources& gpu, DeviceView vectors);

}  // namespace mrts::cuda
