#pragma once

/// Light passes over device data. Each is queued on the compute stream.

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Between views of any stride, which do not overlap.
void copy_on_device(Resources& gpu, DeviceView from, DeviceView to);

void fill_on_device(Resources& gpu, DeviceView to, double value);

/// The `chosen` rows of a matrix on the host, or all if there are none.
DeviceMatrix upload_rows(Resources& gpu, MatrixView from, const DeviceArray<Index>& chosen);

/// The same, to the transpose.
void upload_transposed(Resources& gpu, MatrixView from, DeviceView to,
                       const DeviceArray<Index>& chosen = {});

/// first, first + 1, and so on.
DeviceArray<Index> count_from(Resources& gpu, Index first, Index count);

/// The columns of `from` in reverse order.
void reverse_columns(Resources& gpu, DeviceView from, DeviceView to);

/// The sign rule of mrts::fix_signs.
void fix_signs(Resources& gpu, DeviceView vectors);

}  // namespace mrts::cuda
