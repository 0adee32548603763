#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/unchanging.hpp"
#include "cuda/sessions.hpp"

namespace mrts::cuda {

/// One call's use of a device: its stream, the library handles and the memory budget. Kernels,
/// cuBLAS, cuSOLVER and Thrust all run on stream().
class Resources {
 public:
  /// @throws DeviceError if the driver or the device is missing.
  explicit Resources(const GpuOptions& options);
  /// For LastingResources, which make the device current themselves whenever it is needed.
  struct Lasting {};
  Resources(const GpuOptions& options, Lasting);
  Resources(const Resources&) = delete;
  Resources& operator=(const Resources&) = delete;
  ~Resources();

  [[nodiscard]] cudaStream_t stream() const { return stream_; }
  Session& session() { return *session_; }
  /// For kernels only: the handles and the pool stay with the first stream.
  void use_stream(cudaStream_t stream) { stream_ = stream; }
  /// The handles are made on first use, since each costs time and memory.
  cublasHandle_t blas();
  cusolverDnHandle_t solver();
  cusolverDnParams_t solver_parameters();
  /// That a block of threads can have.
  [[nodiscard]] std::size_t most_shared_bytes() const;

  /// Bytes that the call may have in all, and those that it may still allocate in one piece.
  [[nodiscard]] double budget() const;
  [[nodiscard]] double available() const;
  /// How many of `count` items of so many bytes to work on at a time: at least one.
  [[nodiscard]] Index block_size(Index count, double item_bytes) const;
  /// Throws OutOfMemory unless `bytes` more are available.
  void require(double bytes, const std::string& what);

  struct Release {
    Resources* owner;
    std::size_t bytes;
    void operator()(void* memory) const;
  };
  /// Device memory, which must not outlive this object. It may go while work on it is queued.
  using Memory = std::unique_ptr<void, Release>;
  Memory allocate(std::size_t bytes);

  /// What is sent of this `memory` then stays, within an eighth of the budget, and is not sent
  /// again. Those copies must not outlive this object.
  void keep_copies_in(UnchangingMemory& memory) { unchanging_ = &memory; }
  /// Where the device has these bytes of the host's, or null if it is not to keep them. The copies
  /// give way if memory runs short, so the address holds only until the next allocation.
  const void* kept_copy(const void* host, std::size_t bytes);
  /// Queues a copy to the device. The source has been read when it returns.
  void send(void* to, const void* from, std::size_t bytes);
  /// Copies from the device, and waits for that.
  void receive(void* to, const void* from, std::size_t bytes);
  /// Queues a memset.
  void set_bytes(void* to, int value, std::size_t bytes);

 private:
  void send_from_host(void* to, const void* from, std::size_t bytes);
  Memory try_to_allocate(std::size_t bytes);
  // And keeps no more. Returns whether there were any.
  bool drop_kept_copies();

  std::optional<DeviceScope> scope_;
  std::size_t limit_;
  SessionLoan session_;
  cudaStream_t stream_;
  UnchangingMemory* unchanging_ = nullptr;
  std::size_t kept_bytes_ = 0;
};

}  // namespace mrts::cuda
