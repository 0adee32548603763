#pragma once

#include <string>

#include "mrts/export.h"
#include "mrts/matrix.hpp"

namespace mrts {

/// What this copy of the library is, and what it finds on this machine.
struct BuildInfo {
  std::string version;
  Index model_format = 0;      ///< The format version that Model::save writes.
  std::string simd;            ///< The instruction set chosen at run time.
  std::string linear_algebra;  ///< Eigen, and whether BLAS and LAPACK stand behind it.
  std::string gpu;             ///< The GPU's name, or why there is none.
  int threads = 0;             ///< What Context::threads defaults to.
  Index memory_limit = 0;      ///< What Context::memory_limit defaults to.
};

/// It starts CUDA if there is a driver, to learn of the GPU.
[[nodiscard]] MRTS_API BuildInfo build_info();
/// BuildInfo::version alone, which starts nothing.
[[nodiscard]] MRTS_API std::string version();

/// Usable GPUs; 0 if the build, the driver or the module is missing.
[[nodiscard]] MRTS_API int gpu_count();

}  // namespace mrts
