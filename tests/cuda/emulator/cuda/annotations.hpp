#pragma once

/// Takes the place of src/cuda/annotations.hpp.

#include <cuda_runtime_api.h>

#include <cstddef>

namespace mrts::cuda {

/// When the stream gets there, the piece is filled with NaN, and becomes usable or stops being so.
void note_taken(cudaStream_t stream, void* piece, std::size_t bytes);
void note_given_back(cudaStream_t stream, void* piece, std::size_t bytes);

/// The host's bytes must be the same at each reuse of a copy as when it was made.
void note_kept(const void* copy, const void* host, std::size_t bytes);
void note_reused(const void* copy, const void* host, std::size_t bytes);

}  // namespace mrts::cuda
