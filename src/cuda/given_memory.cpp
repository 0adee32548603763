#include "cuda/given_memory.hpp"

#include "cuda/device_scope.hpp"
#include "cuda/handles.hpp"

namespace mrts::cuda {
namespace {

class GivenAllocation final : public GivenMemory {
 public:
  // The device must be current.
  GivenAllocation(int device, std::size_t bytes) : device_(device) {
    void* memory = nullptr;
    MRTS_CALL(cudaMalloc, &memory, bytes);
    memory_.reset(memory);
    written_ = make_event();
    context_ = current_context_id();
  }
  GivenAllocation(const GivenAllocation&) = delete;
  GivenAllocation& operator=(const GivenAllocation&) = delete;

  // cudaFree waits for the device, and so for whoever still reads the memory.
  ~GivenAllocation() override {
    try {
      if (live_context_id(device_) == context_) {
        const DeviceScope scope({device_});
        written_.reset();
        memory_.reset();
      }
    } catch (const Error&) {
      // CUDA has shut down, and the memory has gone with it.
    }
    // After a reset, the same addresses may be someone else's.
    static_cast<void>(written_.release());
    static_cast<void>(memory_.release());
  }

  [[nodiscard]] void* data() const override { return memory_.get(); }

  void note_writing(void* stream) override {
    const DeviceScope scope({device_});
    MRTS_CALL(cudaEventRecord, written_.get(), static_cast<cudaStream_t>(stream));
  }

  void await_writing(void* stream) const override {
    const DeviceScope scope({device_});
    MRTS_CALL(cudaStreamWaitEvent, static_cast<cudaStream_t>(stream), written_.get(), 0);
  }

 private:
  int device_;
  ContextId context_ = 0;
  Owned<void*, cudaFree> memory_;
  Event written_;
};

}  // namespace

std::unique_ptr<GivenMemory> allocate_to_give(const GpuOptions& options, std::size_t bytes) {
  const DeviceScope scope(options);
  return std::make_unique<GivenAllocation>(chosen_device(options), bytes);
}

}  // namespace mrts::cuda
