#pragma once

/// Takes the place of src/cuda/nvcc.cuh.

#include <memory>
#include <tuple>

#include "cuda/grid.hpp"
#include "cuda/status.hpp"
#include "intrinsics.hpp"
#include "launches.hpp"

namespace mrts::cuda {

template <class... Parameters>
class BoundKernel final : public emulator::Body {
 public:
  explicit BoundKernel(void (*kernel)(Parameters...), const Parameters&... arguments)
      : kernel_(kernel), arguments_(arguments...) {}

  void run_thread() override { std::apply(kernel_, arguments_); }

 private:
  void (*kernel_)(Parameters...);
  const std::tuple<Parameters...> arguments_;
};

template <class... Parameters, class... Arguments>
void start_kernel(const char* name, void (*kernel)(Parameters...), const Grid& grid,
                  cudaStream_t stream, const Arguments&... arguments) {
  emulator::queue_grid(name, reinterpret_cast<const void*>(kernel),
                       {grid.blocks, grid.threads, grid.shared_bytes}, stream,
                       std::make_unique<BoundKernel<Parameters...>>(kernel, arguments...));
}

inline double* shared_memory() {
  return static_cast<double*>(emulator::dynamic_shared_start);
}

}  // namespace mrts::cuda
