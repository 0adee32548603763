#pragma once

#include <memory>
#include <string>
#include <type_traits>

#include "cuda/device_scope.hpp"
#include "cuda/status.hpp"

namespace mrts::cuda {

template <auto destroy>
struct Destroyer {
  template <class Object>
  void operator()(Object* object) const {
    destroy(object);
  }
};

/// Owns a CUDA handle.
template <class Handle, auto destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<destroy>>;
using Stream = Owned<cudaStream_t, cudaStreamDestroy>;
using Event = Owned<cudaEvent_t, cudaEventDestroy>;

Stream make_stream();
Event make_event();

/// The one owner of the device, its compute stream, the library handles and the memory budget.
/// Kernels, cuBLAS, cuSOLVER and Thrust all run on stream().
class Resources {
 public:
  /// @throws DeviceError if the driver or the device is missing.
  explicit Resources(const GpuOptions& options);

  [[nodiscard]] cudaStream_t stream() const { return stream_; }
  /// The handles are made on first use, since each costs time and memory.
  cublasHandle_t blas();
  cusolverDnHandle_t solver();
  cusolverDnParams_t solver_parameters();

  /// Bytes that may still be allocated.
  [[nodiscard]] double available() const;
  /// Throws OutOfMemory unless `bytes` more are available.
  void require(double bytes, const std::string& what) const;

  struct Release {
    Resources* owner = nullptr;
    std::size_t bytes = 0;
    void operator()(void* memory) const;
  };
  /// Device memory, which must not outlive this object.
  using Memory = std::unique_ptr<void, Release>;
  Memory allocate(std::size_t bytes);

 private:
  DeviceScope scope_;
  Stream own_stream_;
  cudaStream_t stream_;
  Owned<cublasHandle_t, cublasDestroy> blas_;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver_;
  Owned<cusolverDnParams_t, cusolverDnDestroyParams> solver_parameters_;
  Index limit_;
  std::size_t allocated_ = 0;
};

}  // namespace mrts::cuda
