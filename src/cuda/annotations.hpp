#pragma once

/// The pool's pieces are invisible to a checker of memory, which sees only whole slabs. The tests'
/// emulator replaces this header, and so learns of each in the order of the stream. It also sees to
/// it that host memory of which a copy is kept has not changed.

#include <cuda_runtime_api.h>

#include <cstddef>

namespace mrts::cuda {

inline void note_taken(cudaStream_t /*stream*/, void* /*piece*/, std::size_t /*bytes*/) {}
inline void note_given_back(cudaStream_t /*stream*/, void* /*piece*/, std::size_t /*bytes*/) {}
inline void note_kept(const void* /*copy*/, const void* /*host*/, std::size_t /*bytes*/) {}
inline void note_reused(const void* /*copy*/, const void* /*host*/, std::size_t /*bytes*/) {}

}  // namespace mrts::cuda
