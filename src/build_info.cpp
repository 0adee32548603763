#include "mrts/build_info.hpp"

#include "cpu/simd.hpp"
#include "devices/selection.hpp"
#include "linalg/products.hpp"
#include "records/encoding.hpp"
#include "system/memory.hpp"
#include "system/threads.hpp"

namespace mrts {

std::string version() {
  return MRTS_VERSION;
}

BuildInfo build_info() {
  BuildInfo info;
  info.version = version();
  info.model_format = kModelFormat;
  info.simd = cpu::simd_name();
  info.linear_algebra = linear_algebra_name();
  info.gpu = describe_gpu();
  info.threads = static_cast<int>(thread_count());
  info.memory_limit = default_memory_limit();
  return info;
}

}  // namespace mrts
