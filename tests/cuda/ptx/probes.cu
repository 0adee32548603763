#include "probes.hpp"

namespace mrts::probes {

__global__ void functions_kernel(const double* x, double* out) {
  evaluate_functions(x[blockIdx.x], out + blockIdx.x * kFunctions);
}

__global__ void integers_kernel(const std::int64_t* x, std::uint64_t* out) {
  out[blockIdx.x] = mix_integers(x[blockIdx.x]);
}

// Its pointer is generic, and it loads a vector.
__device__ __noinline__ int sum_of_pair(const int* pair) {
  const int2 both = *reinterpret_cast<const int2*>(pair);
  return both.x + both.y;
}

__global__ void collectives_kernel(std::int64_t* all) {
  __shared__ alignas(8) int pair[2];
  const int i = threadIdx.x;
  std::int64_t* out = all + i * kCollectives;
  if (i < 2) pair[i] = 0;
  out[0] = __syncthreads_count(i % 3 == 0);
  atomicAdd(&pair[0], i);
  atomicMin(&pair[1], -i);
  out[1] = __shfl_sync(~0U, 1e10 * i, 11, 8);
  out[2] = __shfl_down_sync(~0U, i, 3, 16);
  out[3] = __shfl_up_sync(~0U, -i, 2);
  out[4] = __shfl_xor_sync(~0U, i, 5);
  out[5] = __ffs(__ballot_sync(i % 32 < 16 ? 0x0000FFFF : 0xFFFF0000, i % 16 >= 3));
  __syncthreads();
  out[6] = sum_of_pair(pair);
  out[7] = sum_of_pair(reinterpret_cast<int*>(out));
}

// Every step is right, unless `conduct` says otherwise.
__global__ void conduct_kernel(Conduct conduct, int* words) {
  __shared__ int fixed[64];
  extern __shared__ int dynamic[];
  const auto is = [&](Conduct fault) { return conduct == fault ? 1 : 0; };
  const int i = threadIdx.x;
  const unsigned half = i % 32 < 16 ? 0x0000FFFF : 0xFFFF0000;

  fixed[i] = i;
  if (i > 0 || !is(Conduct::reads_unwritten)) dynamic[i] = i;
  __syncthreads();
  int sum = fixed[i + is(Conduct::beyond_static_shared)];
  sum += dynamic[i + is(Conduct::beyond_dynamic_shared)];
  sum += fixed[0];
  if (!is(Conduct::overwrites_what_others_read)) __syncthreads();

  if (i == 63) fixed[0] = sum;
  __syncthreads();
  fixed[i] = sum;
  if (!is(Conduct::no_block_barrier)) __syncthreads();
  sum += fixed[63 - i];

  dynamic[i] = sum;
  is(Conduct::shuffle_for_barrier) ? void(sum += __shfl_xor_sync(~0U, sum, 1)) : __syncwarp();
  sum += dynamic[i ^ (is(Conduct::warp_barrier_across_warps) ? 32 : 16)];
  __syncwarp();
  dynamic[i] = sum;
  __syncwarp(half);
  sum += dynamic[i ^ (is(Conduct::half_warp_barrier_across_halves) ? 16 : 1)];

  const int own = is(Conduct::blocks_share_a_word) ? i : blockIdx.x * 64 + i;
  words[own] = sum;
  reinterpret_cast<char*>(words + 128)[blockIdx.x * 64 + i] = 1;  // Neighbours, in one word.
  int* counter = words + kConductWords - 1;
  atomicAdd(counter + is(Conduct::beyond_global), 1);
  if (is(Conduct::reads_beside_atomics)) words[own] = *counter;
  if (is(Conduct::misaligned)) *reinterpret_cast<double*>(words + 161) = 0;
}

void launch_functions(const double* x, int count, double* out, cudaStream_t stream) {
  functions_kernel<<<count, 1, 0, stream>>>(x, out);
}

void launch_integers(const std::int64_t* x, int count, std::uint64_t* out, cudaStream_t stream) {
  integers_kernel<<<count, 1, 0, stream>>>(x, out);
}

void launch_collectives(std::int64_t* out, cudaStream_t stream) {
  collectives_kernel<<<1, 64, 0, stream>>>(out);
}

void launch_conduct(Conduct conduct, int* words, cudaStream_t stream) {
  conduct_kernel<<<2, 64, 64 * sizeof(int), stream>>>(conduct, words);
}

}  // namespace mrts::probes
