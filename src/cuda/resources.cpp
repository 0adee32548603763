#include "cuda/resources.hpp"

#include <algorithm>
#include <cmath>

#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

std::string mebibytes(double bytes) {
  return std::to_string(std::llround(std::ceil(bytes / (1 << 20)))) + " MiB";
}

}  // namespace

Stream make_stream() {
  cudaStream_t stream = nullptr;
  MRTS_CALL(cudaStreamCreateWithFlags, &stream, cudaStreamNonBlocking);
  return Stream(stream);
}

Event make_event() {
  cudaEvent_t event = nullptr;
  MRTS_CALL(cudaEventCreateWithFlags, &event, cudaEventDisableTiming);
  return Event(event);
}

Resources::Resources(const GpuOptions& options)
    : scope_(options),
      own_stream_(options.stream == nullptr ? make_stream() : nullptr),
      stream_(own_stream_ ? own_stream_.get() : static_cast<cudaStream_t>(options.stream)),
      limit_(options.memory_limit) {}

cublasHandle_t Resources::blas() {
  if (!blas_) {
    cublasHandle_t handle = nullptr;
    MRTS_CALL(cublasCreate, &handle);
    decltype(blas_) owned(handle);
    MRTS_CALL(cublasSetStream, handle, stream_);
    blas_ = std::move(owned);
  }
  return blas_.get();
}

cusolverDnHandle_t Resources::solver() {
  if (!solver_) {
    cusolverDnHandle_t handle = nullptr;
    MRTS_CALL(cusolverDnCreate, &handle);
    decltype(solver_) owned(handle);
    MRTS_CALL(cusolverDnSetStream, handle, stream_);
    solver_ = std::move(owned);
  }
  return solver_.get();
}

cusolverDnParams_t Resources::solver_parameters() {
  if (!solver_parameters_) {
    cusolverDnParams_t parameters = nullptr;
    MRTS_CALL(cusolverDnCreateParams, &parameters);
    solver_parameters_.reset(parameters);
  }
  return solver_parameters_.get();
}

double Resources::available() const {
  std::size_t free = 0;
  std::size_t total = 0;
  MRTS_CALL(cudaMemGetInfo, &free, &total);
  const auto bytes = static_cast<double>(free);
  return limit_ > 0 ? std::min(bytes, static_cast<double>(limit_) - static_cast<double>(allocated_))
                    : bytes;
}

void Resources::require(double bytes, const std::string& what) const {
  if (const double room = available(); bytes > room) {
    throw OutOfMemory(what + " needs " + mebibytes(bytes) + " more on the GPU, where " +
                      mebibytes(room) + " are available");
  }
}

Resources::Memory Resources::allocate(std::size_t bytes) {
  if (bytes == 0) return {nullptr, Release{}};
  if (limit_ > 0) require(static_cast<double>(bytes), "an array");
  void* memory = nullptr;
  MRTS_CALL(cudaMalloc, &memory, bytes);
  allocated_ += bytes;
  return {memory, Release{this, bytes}};
}

void Resources::Release::operator()(void* memory) const {
  cudaFree(memory);
  owner->allocated_ -= bytes;
}

}  // namespace mrts::cuda
