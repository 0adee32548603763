#pragma once

/// The kernels of the nvcc objects that this program is linked with.
///
/// With MRTS_PTX_LAUNCHES=FILE, the symbol of each is added to that file when it is first launched.

#include <string>
#include <vector>

namespace mrts::ptx {

struct LinkedKernel {
  std::string symbol;
  const void* fat_binary = nullptr;
};
std::vector<LinkedKernel> linked_kernels();

/// Lets a test plant a fault in the PTX. It must come before the first launch.
void edit_before_reading(void (*edit)(std::string& text));

}  // namespace mrts::ptx
