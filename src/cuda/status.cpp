#include "cuda/status.hpp"

#include <atomic>
#include <string>

#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

std::atomic<long> failures_so_far = 0;

[[noreturn]] void fail(const char* call, const std::string& reason, bool out_of_memory) {
  note_failure();
  const std::string message = std::string(call) + " failed on the GPU: " + reason;
  if (out_of_memory) throw OutOfMemory(message);
  throw DeviceError(message);
}

}  // namespace

long failure_count() {
  return failures_so_far;
}

void note_failure() {
  ++failures_so_far;
}

void check(cudaError_t status, const char* call) {
  if (status == cudaErrorNoKernelImageForDevice) {
    fail(call, "the module was not built for this card; add it to MRTS_CUDA_ARCHITECTURES", false);
  }
  if (status != cudaSuccess)
    fail(call, cudaGetErrorString(status), status == cudaErrorMemoryAllocation);
}

void check(cublasStatus_t status, const char* call) {
  if (status != CUBLAS_STATUS_SUCCESS)
    fail(call, cublasGetStatusString(status), status == CUBLAS_STATUS_ALLOC_FAILED);
}

void check(cusolverStatus_t status, const char* call) {
  if (status != CUSOLVER_STATUS_SUCCESS) {
    fail(call, "cuSOLVER status " + std::to_string(status), status == CUSOLVER_STATUS_ALLOC_FAILED);
  }
}

}  // namespace mrts::cuda
