#pragma once

#include "backend/device_equations.hpp"
#include "cuda/device_stored.hpp"

namespace mrts::cuda {

/// VecchiaFactor, found and kept on a device. Its columns are in the order of the terms.
struct DeviceFactor {
  DeviceFactor(Resources& gpu, const EquationRows& rows);

  DeviceMatrix sds;
  DeviceSparse whitening;  ///< U'.
  DeviceSparse factor;     ///< U.
};

}  // namespace mrts::cuda
