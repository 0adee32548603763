#include "cuda/lasting.hpp"

#include "cuda/kernels.hpp"

namespace mrts::cuda {

LastingResources::LastingResources(const GpuOptions& options)
    : options_{options.index, nullptr, options.memory_limit},
      scope_(std::in_place, options_),
      gpu_(options_, Resources::Lasting()),
      context_(current_context_id()),
      own_stream_(gpu_.stream()) {
  MRTS_CALL(cudaGetDevice, &options_.index);
  latest_ = make_event();
  try_kernel(gpu_);
  scope_.reset();
}

void LastingResources::run(cudaStream_t stream, FunctionRef<void(Resources&)> work) {
  const DeviceScope scope(options_);
  if (live_context_id(device()) != context_)
    throw DeviceError("the plan's CUDA context has been reset, or this thread has another one");
  cudaStreamCaptureStatus capture = cudaStreamCaptureStatusNone;
  MRTS_CALL(cudaStreamIsCapturing, stream, &capture);
  // A graph can neither wait for an event from outside, nor be waited for through one.
  const bool is_ordered = capture == cudaStreamCaptureStatusNone;
  if (is_ordered) MRTS_CALL(cudaStreamWaitEvent, stream, latest_.get(), 0);
  const auto finish = [&] {
    gpu_.use_stream(own_stream_);
    return is_ordered ? cudaEventRecord(latest_.get(), stream) : cudaSuccess;
  };
  gpu_.use_stream(stream);
  try {
    work(gpu_);
  } catch (...) {
    finish();  // Some of it may have been queued.
    throw;
  }
  check(finish(), "cudaEventRecord");
}

bool LastingResources::close() noexcept {
  try {
    if (live_context_id(device()) != context_) return false;
    scope_.emplace(options_);
  } catch (const Error&) {
    return false;  // CUDA may have ended with the process.
  }
  cudaEventSynchronize(latest_.get());
  return true;
}

}  // namespace mrts::cuda
