#include "cuda/uploads.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace mrts::cuda {
namespace {

// A million points in the plane. Pinning more would delay a small job.
constexpr std::size_t kHalfBytes = std::size_t{16} << 20U;
constexpr std::size_t kCacheLine = 64;

}  // namespace

void UploadBuffer::send(void* to, const void* from, std::size_t bytes, cudaStream_t stream) {
  for (std::size_t done = 0; done < bytes;) {
    if (used_ == kHalfBytes) change_halves(stream);
    Half& half = halves_[0];
    if (!half.memory) {
      void* memory = nullptr;
      MRTS_CALL(cudaHostAlloc, &memory, kHalfBytes, cudaHostAllocDefault);
      half.memory.reset(static_cast<char*>(memory));
    }
    const std::size_t some = std::min(bytes - done, kHalfBytes - used_);
    char* staged = half.memory.get() + used_;
    std::memcpy(staged, static_cast<const char*>(from) + done, some);
    used_ += (some + kCacheLine - 1) / kCacheLine * kCacheLine;
    MRTS_CALL(cudaMemcpyAsync, static_cast<char*>(to) + done, staged, some, cudaMemcpyHostToDevice,
              stream);
    done += some;
  }
}

void UploadBuffer::change_halves(cudaStream_t stream) {
  Half& full = halves_[0];
  if (!full.drained) full.drained = make_event();
  MRTS_CALL(cudaEventRecord, full.drained.get(), stream);
  full.is_draining = true;
  if (halves_[1].is_draining) MRTS_CALL(cudaEventSynchronize, halves_[1].drained.get());
  halves_[1].is_draining = false;
  std::swap(halves_[0], halves_[1]);
  used_ = 0;
}

void UploadBuffer::note_drained() {
  used_ = 0;
  for (Half& half : halves_) half.is_draining = false;
}

}  // namespace mrts::cuda
