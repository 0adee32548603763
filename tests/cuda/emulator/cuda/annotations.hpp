#pragma once

/// Takes the place of src/cuda/annotations.hpp.

#include <cuda_runtime_api.h>

#include <cstddef>

namespace mrts::cuda {

/// When the stream gets there, the piece is filled with NaN, and becomes usable or stops being so.
void note_taken(cudaStream_t stream, void* piece, std::size_t bytes);
void note_given_back(cudaStream_t stream, void* piece, std::size_t bytes);

}  // namespace mrts::cuda
