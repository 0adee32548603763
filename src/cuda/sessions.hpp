#pragma once

/// What one call leaves for the next. The idle sessions are never destroyed with the process, since
/// CUDA may have gone by then, and those of a context that has been destroyed are never touched.

#include <memory>

#include "cuda/device_scope.hpp"
#include "cuda/pool.hpp"
#include "cuda/uploads.hpp"

namespace mrts::cuda {

/// What is slow to make, and serves one call at a time.
struct Session {
  Owned<cudaStream_t, cudaStreamDestroy> stream;  ///< For calls that bring none.
  Owned<cublasHandle_t, cublasDestroy> blas;
  Owned<cusolverDnHandle_t, cusolverDnDestroy> solver;
  Owned<cusolverDnParams_t, cusolverDnDestroyParams> solver_parameters;
  MemoryPool pool;
  UploadBuffer uploads;
  bool has_run_kernels = false;
};

/// Keeps a session, whose work must have finished, for another call. If any call to CUDA has failed
/// during the loan, it destroys the session instead. The session's context must be current.
struct EndLoan {
  ContextId context = 0;
  std::size_t kept_bytes = 0;  ///< At most, in all the idle pools of that context.
  long earlier_failures = 0;
  bool is_private = false;
  void operator()(Session* session) const;
};
using SessionLoan = std::unique_ptr<Session, EndLoan>;

/// An idle session of the current context, or else a new one. It is for a call that may use so much
/// memory.
SessionLoan borrow_session(std::size_t usable_bytes);
/// A new one, which no other call will have.
SessionLoan private_session();

/// Module::describe and Module::release_memory. Neither creates a context.
Card describe_with_readiness(const GpuOptions& options);
void release_sessions();

}  // namespace mrts::cuda
