#pragma once

/// The kernels that make Φ and QΦQ. Each is queued on the compute stream.

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Runs a kernel that does nothing, and waits for it.
void try_kernel(Resources& gpu);

/// out(i, j) = φ(‖rowsᵢ − colsⱼ‖).
void fill_radial(Resources& gpu, Radial radial, DeviceView rows, DeviceView cols, DeviceView out);

/// The lower triangle of a −= uw' + wu', for u and w of at most four columns. Parts of the upper
/// triangle change too.
void subtract_symmetric_product(Resources& gpu, DeviceView u, DeviceView w, DeviceView a);

}  // namespace mrts::cuda
