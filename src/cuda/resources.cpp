#include "cuda/resources.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cuda/annotations.hpp"
#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

std::string in_units(double bytes) {
  constexpr double kLeastInMebibytes = 10 << 20;
  const bool is_small = bytes < kLeastInMebibytes;
  return std::to_string(std::llround(std::ceil(bytes / (is_small ? 1 << 10 : 1 << 20)))) +
         (is_small ? " KiB" : " MiB");
}

// After cudaDeviceReset this also makes the context anew, so it comes before a session is borrowed.
std::size_t limit_for(const GpuOptions& options) {
  std::size_t free = 0;
  std::size_t total = 0;
  MRTS_CALL(cudaMemGetInfo, &free, &total);
  return options.memory_limit > 0 ? std::min<std::size_t>(total, options.memory_limit) : total;
}

cudaStream_t stream_for(const GpuOptions& options, Session& session) {
  if (options.stream != nullptr) return static_cast<cudaStream_t>(options.stream);
  if (!session.stream) {
    cudaStream_t stream = nullptr;
    MRTS_CALL(cudaStreamCreateWithFlags, &stream, cudaStreamNonBlocking);
    session.stream.reset(stream);
  }
  return session.stream.get();
}

}  // namespace

Resources::Resources(const GpuOptions& options)
    : scope_(std::in_place, options),
      limit_(limit_for(options)),
      session_(borrow_session(limit_)),
      stream_(stream_for(options, *session_)) {
  if (session_->blas) MRTS_CALL(cublasSetStream, session_->blas.get(), stream_);
  if (session_->solver) MRTS_CALL(cusolverDnSetStream, session_->solver.get(), stream_);
}

Resources::Resources(const GpuOptions& options, Lasting /*tag*/)
    : limit_(limit_for(options)),
      session_(private_session()),
      stream_(stream_for(options, *session_)) {}

Resources::~Resources() {
  if (cudaStreamSynchronize(stream_) != cudaSuccess) note_failure();
  session_->uploads.note_drained();
}

cublasHandle_t Resources::blas() {
  if (!session_->blas) {
    cublasHandle_t handle = nullptr;
    MRTS_CALL(cublasCreate, &handle);
    decltype(Session::blas) owned(handle);
    MRTS_CALL(cublasSetStream, handle, stream_);
    session_->blas = std::move(owned);
  }
  return session_->blas.get();
}

cusolverDnHandle_t Resources::solver() {
  if (!session_->solver) {
    cusolverDnHandle_t handle = nullptr;
    MRTS_CALL(cusolverDnCreate, &handle);
    decltype(Session::solver) owned(handle);
    MRTS_CALL(cusolverDnSetStream, handle, stream_);
    session_->solver = std::move(owned);
  }
  return session_->solver.get();
}

cusolverDnParams_t Resources::solver_parameters() {
  if (!session_->solver_parameters) {
    cusolverDnParams_t parameters = nullptr;
    MRTS_CALL(cusolverDnCreateParams, &parameters);
    session_->solver_parameters.reset(parameters);
  }
  return session_->solver_parameters.get();
}

std::size_t Resources::most_shared_bytes() const {
  int device = 0;
  int bytes = 0;
  MRTS_CALL(cudaGetDevice, &device);
  MRTS_CALL(cudaDeviceGetAttribute, &bytes, cudaDevAttrMaxSharedMemoryPerBlockOptin, device);
  return bytes;
}

double Resources::budget() const {
  std::size_t free = 0;
  std::size_t total = 0;
  MRTS_CALL(cudaMemGetInfo, &free, &total);
  return static_cast<double>(std::min(free + session_->pool.reserved(), limit_));
}

double Resources::available() const {
  const MemoryPool& pool = session_->pool;
  return std::max(budget() - static_cast<double>(pool.in_use()),
                  static_cast<double>(pool.largest_hole()));
}

Index Resources::block_size(Index count, double item_bytes) const {
  // Enough work for any card, and little of the memory that the application may want back.
  constexpr double kMostBytes = 1 << 30;
  constexpr double kShareOfFree = 0.5;
  const double room = std::min(kMostBytes, kShareOfFree * available());
  const bool all_fit = static_cast<double>(count) * item_bytes <= room;
  return std::max<Index>(1, all_fit ? count : static_cast<Index>(room / item_bytes));
}

void Resources::require(double bytes, const std::string& what) {
  if (bytes > available()) drop_kept_copies();
  if (const double room = available(); bytes > room) {
    throw OutOfMemory(what + " needs " + in_units(bytes) + " more on the GPU, where " +
                      in_units(room) + " are available");
  }
}

Resources::Memory Resources::try_to_allocate(std::size_t bytes) {
  Memory memory(session_->pool.take(bytes, limit_, stream_), Release{this, bytes});
  if (memory) note_taken(stream_, memory.get(), bytes);
  return memory;
}

Resources::Memory Resources::allocate(std::size_t bytes) {
  if (bytes == 0) return {};
  Memory memory = try_to_allocate(bytes);
  if (!memory && drop_kept_copies()) memory = try_to_allocate(bytes);
  if (!memory) {
    throw OutOfMemory("cudaMalloc found no room for " + in_units(static_cast<double>(bytes)) +
                      " on the GPU, beside the " +
                      in_units(static_cast<double>(session_->pool.reserved())) +
                      " that this call has");
  }
  return memory;
}

void Resources::Release::operator()(void* memory) const {
  if (memory == nullptr) return;
  note_given_back(owner->stream_, memory, bytes);
  owner->session_->pool.give_back(memory, bytes);
}

const void* Resources::kept_copy(const void* host, std::size_t bytes) {
  constexpr double kShareOfBudget = 0.125;  // The stages need the rest more.
  const auto range = unchanging_ != nullptr ? unchanging_->around(host, bytes) : nullptr;
  if (!range) return nullptr;
  const HostRange& whole = range->host;
  if (!range->on_device) {
    if (static_cast<double>(kept_bytes_ + whole.bytes) > kShareOfBudget * budget()) return nullptr;
    Memory memory = try_to_allocate(whole.bytes);
    if (!memory) return nullptr;
    send_from_host(memory.get(), whole.data, whole.bytes);
    note_kept(memory.get(), whole.data, whole.bytes);
    kept_bytes_ += whole.bytes;
    range->on_device = {memory.release(), [this, size = whole.bytes](void* copy) {
                          kept_bytes_ -= size;
                          Release{this, size}(copy);
                        }};
  }
  note_reused(range->on_device.get(), whole.data, whole.bytes);
  return static_cast<char*>(range->on_device.get()) + (static_cast<const char*>(host) - whole.data);
}

bool Resources::drop_kept_copies() {
  if (kept_bytes_ == 0) return false;
  std::exchange(unchanging_, nullptr)->drop_copies();
  return true;
}

void Resources::send(void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return;
  const void* kept = kept_copy(from, bytes);
  if (kept == nullptr) return send_from_host(to, from, bytes);
  MRTS_CALL(cudaMemcpyAsync, to, kept, bytes, cudaMemcpyDeviceToDevice, stream_);
}

void Resources::send_from_host(void* to, const void* from, std::size_t bytes) {
  if (scope_) return session_->uploads.send(to, from, bytes, stream_);
  // Lasting resources send their data once, and would pin the buffer for good.
  MRTS_CALL(cudaMemcpyAsync, to, from, bytes, cudaMemcpyHostToDevice, stream_);
  MRTS_CALL(cudaStreamSynchronize, stream_);
}

void Resources::receive(void* to, const void* from, std::size_t bytes) {
  if (bytes == 0) return;
  MRTS_CALL(cudaMemcpyAsync, to, from, bytes, cudaMemcpyDeviceToHost, stream_);
  MRTS_CALL(cudaStreamSynchronize, stream_);
  session_->uploads.note_drained();
}

void Resources::set_bytes(void* to, int value, std::size_t bytes) {
  if (bytes > 0) MRTS_CALL(cudaMemsetAsync, to, value, bytes, stream_);
}

}  // namespace mrts::cuda
