#pragma once

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// mrts::hilbert_rows. It waits for the stream once for each level of crowded cells.
DeviceArray<Index> sort_along_curve(Resources& gpu, DeviceView points);

}  // namespace mrts::cuda
