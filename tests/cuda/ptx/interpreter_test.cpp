// The interpreter and its checker, on kernels whose results and faults are known.

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <random>

#include "emulator.hpp"
#include "probes.hpp"
#include "program.hpp"

namespace mrts::probes {
namespace {

class PtxInterpreter : public testing::Test {
 protected:
  ~PtxInterpreter() override { cudaDeviceReset(); }

  template <class T>
  static T* managed(std::size_t count) {
    void* memory = nullptr;
    cudaMallocManaged(&memory, count * sizeof(T));
    return static_cast<T*>(memory);
  }

  void behave(Conduct conduct) const {
    launch_conduct(conduct, managed<int>(kConductWords), stream);
    ASSERT_EQ(cudaGetLastError(), cudaSuccess);
    cudaStreamSynchronize(stream);
  }

  cudaStream_t stream = cudaStreamPerThread;
};

TEST_F(PtxInterpreter, CudasFunctionsAgreeWithTheHosts) {
  // The large ones take the slow reduction of the trigonometric functions.
  const std::array points = {1e-310, -1e-9, 0.31, -0.77, 1.9, -5.5, 23.4, 650.1, -7e9, 3e22};
  auto* x = managed<double>(points.size());
  auto* out = managed<double>(points.size() * kFunctions);
  std::copy(points.begin(), points.end(), x);
  launch_functions(x, points.size(), out, stream);
  cudaStreamSynchronize(stream);
  for (const double point : points) {
    std::array<double, kFunctions> expected{};
    evaluate_functions(point, expected.data());
    for (int f = 0; f < kFunctions; ++f, ++out) {
      // CUDA documents errors of up to five units in the last place.
      EXPECT_TRUE(*out == expected[f] || std::fabs(*out / expected[f] - 1) < 2e-15)
          << "function " << f << " of " << point << " is " << *out << ", not " << expected[f];
    }
  }
}

TEST_F(PtxInterpreter, IntegersAgreeWithTheHosts) {
  constexpr int kCount = 200;
  auto* x = managed<std::int64_t>(kCount);
  auto* out = managed<std::uint64_t>(kCount);
  std::mt19937_64 random(1);
  for (int i = 0; i < kCount; ++i) x[i] = static_cast<std::int64_t>(random()) >> i % 60;
  launch_integers(x, kCount, out, stream);
  cudaStreamSynchronize(stream);
  for (int i = 0; i < kCount; ++i) EXPECT_EQ(out[i], mix_integers(x[i])) << x[i];
}

TEST_F(PtxInterpreter, ThreadsMeetAsCudaDocuments) {
  using Results = std::array<std::int64_t, kCollectives>;
  auto* out = managed<Results>(64);
  launch_collectives(out->data(), stream);
  cudaStreamSynchronize(stream);
  for (int i = 0; i < 64; ++i) {
    const Results expected = {22,
                              10'000'000'000 * (i / 8 * 8 + 3),
                              i % 16 < 13 ? i + 3 : i,
                              i % 32 >= 2 ? 2 - i : -i,
                              i ^ 5,
                              i % 32 < 16 ? 4 : 20,
                              63 * 32 - 63,
                              22};
    EXPECT_EQ(out[i], expected) << "thread " << i;
  }
}

TEST_F(PtxInterpreter, PassesAnOrderlyKernelAndNamesEachFault) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const std::vector<std::pair<Conduct, std::string>> faults = {
      {Conduct::no_block_barrier, "race between this write and the read"},
      {Conduct::warp_barrier_across_warps, "race"},
      {Conduct::shuffle_for_barrier, "race between this read and the write by thread"},
      {Conduct::half_warp_barrier_across_halves, "race"},
      {Conduct::overwrites_what_others_read, "race"},
      {Conduct::blocks_share_a_word, "race between this write and the write by another block"},
      {Conduct::reads_beside_atomics, "race between this atomic update and the read"},
      {Conduct::reads_unwritten, "no thread has written"},
      {Conduct::beyond_static_shared, "thread 63: .*out of bounds in shared"},
      {Conduct::beyond_dynamic_shared, "thread 63: .*out of bounds in shared"},
      {Conduct::beyond_global, "out of bounds in global"},
      {Conduct::misaligned, "misaligned"}};
  for (const bool reverse : {false, true}) {
    emulator::state().reverse_threads = reverse;
    behave(Conduct::orderly);
    for (const auto& [conduct, message] : faults)
      EXPECT_DEATH(behave(conduct), "conduct_kernel.*" + message) << static_cast<int>(conduct);
  }
  emulator::state().reverse_threads = false;
}

TEST_F(PtxInterpreter, RefusesWhatItDoesNotKnow) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto read = [](const std::string& body) {
    ptx::assemble(ptx::parse(".entry k() { .reg .b32 %r<2>; ret; " + body + " }"), "k");
  };
  read("add.s32 %r0, %r1, 1;");
  EXPECT_DEATH(read("add.sat.s32 %r0, %r1, 1;"), "not supported: add.sat");
  EXPECT_DEATH(read("add.s32 %r0, %r1;"), "not supported");
  EXPECT_DEATH(read("mov.u32 %r0, %clock;"), "not supported");
  EXPECT_DEATH(read("call.uni k;"), "recurses");
  EXPECT_DEATH(read(".tex t;"), "cannot read");
}

}  // namespace
}  // namespace mrts::probes
