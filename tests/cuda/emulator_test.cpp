// The emulator itself: that it does what CUDA documents, and stops at what CUDA forbids.

#include "emulator.hpp"

#include <cuda.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <thread>

#include "cuda/annotations.hpp"
#include "cuda/nvcc.cuh"
#include "cuda/resources.hpp"
#include "cuda/sorting.hpp"

namespace mrts::emulator {
namespace {

constexpr unsigned kAll = ~0U;

template <class Work>
void call_in_kernel(Work work) {
  work();
}

class Emulator : public testing::TestWithParam<bool> {
 protected:
  Emulator() {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    state() = {};
    state().reverse_threads = GetParam();
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  }
  ~Emulator() override {
    cudaDeviceReset();
    state() = {};
  }

  template <class Work>
  cudaError_t run(const cuda::Grid& grid, const Work& work) {
    cuda::start_kernel("a_kernel", call_in_kernel<Work>, grid, stream, work);
    cudaStreamSynchronize(stream);
    return cudaGetLastError();
  }

  static double* device_doubles(std::size_t count) {
    void* memory = nullptr;
    cudaMalloc(&memory, count * sizeof(double));
    return static_cast<double*>(memory);
  }

  double fetch(const double* address) {
    double value = 0;
    cudaMemcpyAsync(&value, address, sizeof value, cudaMemcpyDeviceToHost, stream);
    return value;
  }

  cudaStream_t stream = nullptr;
};

TEST_P(Emulator, ShufflesStayWithinTheirWidth) {
  run({2, 64}, [] {
    const int i = static_cast<int>(threadIdx.x);
    EXPECT_EQ(__shfl_sync(kAll, 0.5 * i, 11, 8), 0.5 * (i - i % 8 + 3));
    EXPECT_EQ(__shfl_down_sync(kAll, i, 3, 16), i % 16 < 13 ? i + 3 : i);
    EXPECT_EQ(__shfl_up_sync(kAll, -1L * i, 2), i % 32 >= 2 ? 2 - i : -i);
    EXPECT_EQ(__shfl_xor_sync(kAll, i, 5), i ^ 5);
    EXPECT_EQ(__shfl_xor_sync(kAll, i, 16, 16), i & ~16);
  });
}

TEST_P(Emulator, HalfWarpsDivergeAndReturnEarly) {
  int finished = 0;
  run({1, 112}, [&] {
    const unsigned half = threadIdx.x / 16;
    const unsigned mask = half % 2 == 0 ? 0x0000FFFF : 0xFFFF0000;
    if (half == 2) return;
    for (unsigned round = 0; round <= half; ++round) {
      EXPECT_EQ(__ballot_sync(mask, threadIdx.x % 16 == round), (0x00010001U << round) & mask);
      EXPECT_EQ(__any_sync(mask, threadIdx.x == 17), half == 1);
      EXPECT_EQ(__all_sync(mask, threadIdx.x != 17), half != 1);
    }
    EXPECT_EQ(__popc(__ballot_sync(kAll, 1)), half == 3 || half == 6 ? 16 : 32);
    EXPECT_EQ(__syncthreads_count(1), 96);
    EXPECT_EQ(__syncthreads_or(half == 5), 1);
    EXPECT_EQ(__syncthreads_or(half == 2), 0);
    atomicAdd(&finished, 1);
  });
  EXPECT_EQ(finished, 96);
}

TEST_P(Emulator, AMissingBarrierGivesNan) {
  for (const bool waits : {true, false}) {
    double total = 0;
    run({3, 64, 64 * sizeof(double)}, [&] {
      double* shared = cuda::shared_memory();
      shared[threadIdx.x] = blockDim.x + gridDim.x;
      if (waits) __syncwarp();
      atomicAdd(&total, shared[threadIdx.x ^ 1U]);
    });
    EXPECT_TRUE(waits ? total == 3 * 64 * 67 : std::isnan(total));
  }
}

TEST_P(Emulator, StopsAtMisusedCollectives) {
  EXPECT_DEATH(run({1, 32}, [] { __syncwarp(0xFFFF); }), "a_kernel.*lacks the calling lane");
  EXPECT_DEATH(run({1, 16}, [] { __shfl_sync(0xFFFF, 1, 16); }), "outside its mask");
  EXPECT_DEATH(run({1, 32}, [] { threadIdx.x == 3 ? __syncwarp() : __syncthreads(); }), "deadlock");
  EXPECT_DEATH(run({1, 32}, [] { threadIdx.x == 3 ? __any_sync(kAll, 1) : __all_sync(kAll, 1); }),
               "different kinds");
  EXPECT_DEATH(run({1, 64}, [] { __syncthreads(static_cast<int>(threadIdx.x / 32)); }),
               "different barriers");
}

TEST_P(Emulator, DynamicSharedMemoryHasBounds) {
  for (const int outside : {-1, 3, 4})
    EXPECT_DEATH(run({1, 1, 24}, [=] { cuda::shared_memory()[outside] = 0; }), "");

  const auto nothing = [] {};
  const auto* kernel =
      reinterpret_cast<const void*>(call_in_kernel<std::decay_t<decltype(nothing)>>);
  const auto ask = [&](int bytes) {
    cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize, bytes);
    return cudaGetLastError();
  };
  state().devices[0].most_shared_bytes = 60'000;
  EXPECT_EQ(run({1, 1, 48 << 10}, nothing), cudaSuccess);
  EXPECT_EQ(run({1, 1, 50'000}, nothing), cudaErrorInvalidValue);
  EXPECT_EQ(ask(60'001), cudaErrorInvalidValue);
  EXPECT_EQ(ask(60'000), cudaSuccess);
  EXPECT_EQ(run({1, 1, 50'000}, nothing), cudaSuccess);
}

TEST_P(Emulator, KnowsOnlyThePiecesThatAreOut) {
  double* slab = device_doubles(64);
  cuda::note_taken(stream, slab, 16);
  cudaMemsetAsync(slab, 0, 16, stream);
  EXPECT_EQ(fetch(slab + 1), 0);
  EXPECT_DEATH(fetch(slab + 2), "wrong memory");
  cuda::note_given_back(stream, slab, 16);
  EXPECT_DEATH(fetch(slab), "wrong memory");
  EXPECT_DEATH(
      (cuda::note_taken(cudaStreamPerThread, slab, 8), cudaStreamSynchronize(cudaStreamPerThread)),
      "still in use");
  cuda::note_taken(stream, slab, 8);
  EXPECT_TRUE(std::isnan(fetch(slab)));
}

TEST_P(Emulator, ThrustRunsInTheOrderOfTheStream) {
  void* memory = nullptr;
  cudaMallocManaged(&memory, 3 * sizeof(Index));
  auto* numbers = static_cast<Index*>(memory);
  std::fill_n(numbers, 3, 5);
  GpuOptions options;
  options.stream = stream;
  cuda::Resources gpu(options);
  cuda::exclusive_sums(gpu, numbers, 3);
  EXPECT_EQ(numbers[2], 5);
  cudaStreamSynchronize(stream);
  EXPECT_EQ(numbers[2], 10);
}

TEST_P(Emulator, TheLegacyStreamWaitsForBlockingStreamsOnly) {
  double* numbers = device_doubles(2);
  cudaMemsetAsync(numbers, 0, 8, cudaStreamPerThread);
  cudaMemsetAsync(numbers + 1, 0, 8, stream);
  std::array<double, 4> padded = {1, 1, 1, 1};
  cudaMemcpy2DAsync(padded.data(), 16, numbers, 8, 8, 2, cudaMemcpyDeviceToHost, cudaStreamLegacy);
  EXPECT_EQ(padded[0], 0);
  EXPECT_EQ(padded[1], 1);
  EXPECT_TRUE(std::isnan(padded[2]));
  EXPECT_DEATH(cudaMemsetAsync(numbers, 0, 8, nullptr), "null stream");
}

TEST_P(Emulator, TellsTheKindsOfMemoryApart) {
  const auto type_of = [](const void* address) {
    cudaPointerAttributes attributes{};
    cudaPointerGetAttributes(&attributes, address);
    return attributes.type;
  };
  void* memory = nullptr;
  EXPECT_EQ(type_of(&memory), cudaMemoryTypeUnregistered);
  EXPECT_EQ(type_of(device_doubles(2) + 1), cudaMemoryTypeDevice);
  cudaHostAlloc(&memory, 8, 0);
  EXPECT_EQ(type_of(memory), cudaMemoryTypeHost);
  cudaMallocManaged(&memory, 8);
  EXPECT_EQ(type_of(memory), cudaMemoryTypeManaged);
}

TEST_P(Emulator, EachHostThreadHasItsOwnContextAndError) {
  cudaSetDevice(1);
  EXPECT_EQ(device_doubles(state().memory), nullptr);
  std::thread([] {
    EXPECT_EQ(host_thread().context, HostThread::kNoContext);
    EXPECT_EQ(cudaGetLastError(), cudaSuccess);
  }).join();
  EXPECT_EQ(cudaGetLastError(), cudaErrorMemoryAllocation);
  cudaSetDevice(0);
}

TEST_P(Emulator, AResetGivesANewContextAndEndsWhatTheOldOneHad) {
  void* address = nullptr;
  cudaGetDriverEntryPointByVersion("cuCtxGetId", &address, 12000, cudaEnableDefault, nullptr);
  const auto id = [&] {
    unsigned long long number = 0;
    EXPECT_EQ(reinterpret_cast<decltype(&cuCtxGetId)>(address)(nullptr, &number), CUDA_SUCCESS);
    return number;
  };
  const auto first = id();
  double* memory = device_doubles(1);
  EXPECT_EQ(id(), first);
  cudaDeviceReset();
  cudaSetDevice(0);
  EXPECT_NE(id(), first);
  EXPECT_DEATH(cudaFree(memory), "reset");
}

TEST_P(Emulator, CountsWhatACardWouldSee) {
  double* memory = device_doubles(10);
  fetch(memory);
  cudaStreamSynchronize(stream);
  EXPECT_EQ(state().synchronisations, 1);
  run({263, 2}, [] {});
  run({264, 1}, [] {
    if (blockIdx.x == 0) std::this_thread::sleep_for(std::chrono::milliseconds(20));
  });
  cudaFree(memory);
  EXPECT_GE(state().emulation_seconds, 0.02);
  for (const char* line :
       {R"("launches": 2,)", R"("allocations": 1,)", R"("synchronisations": 4,)",
        R"("bytes_up": 0,)", R"("bytes_down": 8,)", R"("peak_bytes": 80,)", R"("threads": 790,)",
        R"("threads_in_wide_launches": 264,)", R"("a_kernel": {"launches": 2, "threads": 790})"}) {
    EXPECT_NE(report().find(line), std::string::npos) << line << " in " << report();
  }
}

INSTANTIATE_TEST_SUITE_P(, Emulator, testing::Bool(),
                         [](const auto& test) { return test.param ? "reverse" : "forward"; });

}  // namespace
}  // namespace mrts::emulator
