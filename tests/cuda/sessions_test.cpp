// What one call leaves for the next, and which GPU a call takes.

#include <cstdlib>
#include <thread>

#include "caller_array.hpp"
#include "cold_start.hpp"
#include "core/team.hpp"
#include "devices/selection.hpp"
#include "devices/staging.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {
namespace {

using emulator::state;

class Sessions : public ColdStart {
 protected:
  // It needs the stream, both handles and the pool.
  testing::AssertionResult solves(const Context& how) const {
    return relatively_near(Basis::thin_plate(where, 12, dense, how).eigenvalues(), expected, 1e-9);
  }

  static std::size_t bytes_held() {
    std::size_t free = 0;
    std::size_t total = 0;
    cudaMemGetInfo(&free, &total);
    return total - free;
  }

  // For a task that would take one thread so long, and a GPU no time.
  static Device chosen_for(double seconds) {
    Context automatic;
    automatic.threads = 1;
    return select_backend(Job(automatic), {2e10 * seconds, 0})->device();
  }

  const Matrix where = uniform(100, 2, 1);
  const BasisOptions dense = with_solver(Solver::dense);
  const std::vector<double> expected =
      Basis::thin_plate(where, 12, dense, on(Device::cpu)).eigenvalues();
  Context context = on(Device::cuda);
};

TEST_F(Sessions, AWarmCallCreatesNothingAndRepeatsNoTrial) {
  const Matrix z = smooth_values(where, 1, 0.1, 2);
  FitOptions options;
  options.variogram = "0.1 Nug + 1 Exp(0.3)";
  options.k = 8;
  const auto job = [&] { return fit(where, z, options, context).predict(where, context); };
  const Prediction cold = job();
  EXPECT_TRUE(solves(context));
  const emulator::State before = state();
  EXPECT_TRUE(near(job(), cold, 0));
  EXPECT_TRUE(solves(context));
  EXPECT_GT(state().launches, before.launches);
  EXPECT_EQ(state().allocations, before.allocations);
  EXPECT_EQ(state().live_objects, before.live_objects);
  EXPECT_EQ(state().streams_created, 1);
  EXPECT_EQ(state().descriptions, 1);
  EXPECT_EQ(state().kernels.at("trial_kernel").launches, 1);
}

TEST_F(Sessions, ReleaseGivesEverythingBackOnEveryDeviceAndStartsNothing) {
  release_gpu_memory();
  EXPECT_TRUE(state().contexts.empty());
  for (const int device : {1, 0}) {
    context.gpu.index = device;
    EXPECT_TRUE(solves(context));
    EXPECT_GT(state().live_objects, 0);
    if (device == 0) {
      context.gpu.index = 1;
      EXPECT_TRUE(solves(context));
    }
    release_gpu_memory();
    EXPECT_EQ(state().live_objects, 0);
    EXPECT_EQ(state().contexts.count(0), device == 0 ? 1 : 0);
    EXPECT_EQ(emulator::host_thread().context, emulator::HostThread::kNoContext);
  }
}

// The emulator ends the program if anything from before the reset is used or freed.
TEST_F(Sessions, SurviveAResetOfTheDevice) {
  EXPECT_TRUE(solves(context));
  for (const bool has_context : {false, true}) {
    if (has_context) cudaSetDevice(0);
    cudaDeviceReset();
    release_gpu_memory();
    EXPECT_TRUE(state().contexts.empty());
    EXPECT_EQ(chosen_for(0.3), Device::cpu);
    EXPECT_TRUE(solves(context));
  }
  EXPECT_EQ(state().kernels.at("trial_kernel").launches, 3);
}

TEST_F(Sessions, TheHandlesFollowEachCallsStream) {
  for (int call = 0; call < 2; ++call) {
    cudaStream_t stream = nullptr;
    cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
    Context own = context;
    own.gpu.stream = stream;
    EXPECT_TRUE(solves(own));
    cudaStreamDestroy(stream);
    EXPECT_TRUE(solves(context));
  }
}

TEST_F(Sessions, CallsAtTheSameTimeHaveOneEach) {
  for (int round = 0; round < 2; ++round) {
    const Job job(context);
    const auto backend = select_backend(job, {1, 1});
    std::thread([&] { EXPECT_TRUE(solves(context)); }).join();
    EXPECT_EQ(state().streams_created, 2);
  }
}

TEST_F(Sessions, OneThatHasFailedIsNotUsedAgain) {
  EXPECT_TRUE(solves(context));
  const long start = state().calls;
  EXPECT_TRUE(solves(context));
  const long length = state().calls - start;
  for (const long from_end : {1, 4}) {  // The last wait, which throws nothing, and a copy.
    state().failing_call = state().calls + length - from_end;
    try {
      static_cast<void>(solves(context));
      EXPECT_EQ(from_end, 1);
    } catch (const DeviceError&) {
      EXPECT_EQ(from_end, 4);
    }
    EXPECT_EQ(state().live_objects, 0) << state().failed;
    EXPECT_TRUE(solves(context));
  }
}

TEST_F(Sessions, KeepAnEighthOfWhatACallMayUse) {
  EXPECT_TRUE(solves(context));
  context.gpu.memory_limit = 600'000;
  ASSERT_GT(bytes_held(), context.gpu.memory_limit);
  {
    const Job job(context);
    const auto backend = select_backend(job, {1, 1});
    EXPECT_LE(bytes_held(), context.gpu.memory_limit / 8);
  }
  context.gpu.memory_limit = 0;
  state().memory = 6'000'000;
  EXPECT_TRUE(solves(context));
  EXPECT_LE(bytes_held(), state().memory / 8);
}

TEST_F(Sessions, AutomaticChargesOnlyForWhatHasNotStarted) {
  EXPECT_EQ(chosen_for(0.3), Device::cpu);
  EXPECT_TRUE(state().contexts.empty());
  std::thread([] { cudaSetDevice(0); }).join();
  EXPECT_EQ(chosen_for(0.05), Device::cpu);
  EXPECT_EQ(state().descriptions, 1);  // Calls that stay on the CPU do not each pay for one.
  EXPECT_EQ(chosen_for(0.3), Device::cuda);
  EXPECT_EQ(chosen_for(0.05), Device::cuda);
  EXPECT_EQ(chosen_for(0.0005), Device::cpu);
  release_gpu_memory();
  EXPECT_EQ(chosen_for(0.05), Device::cpu);
  static_cast<void>(
      Staging({}).fetch(CallerArray<double>(Matrix(2, 2)).view()));  // It makes no handles.
  EXPECT_EQ(chosen_for(0.05), Device::cpu);
  cudaSetDevice(1);  // The warmth of one device says nothing of another.
  EXPECT_EQ(chosen_for(0.3), Device::cuda);
  cudaSetDevice(0);
  EXPECT_EQ(chosen_for(0.05), Device::cpu);
}

class RankOfNode : public Team {
 public:
  explicit RankOfNode(int rank) : Team(0, 1, rank) {}
};

TEST_F(Sessions, RanksShareTheGpusOfANodeUnlessTheApplicationHasChosen) {
  const auto index = [](int rank) { return with_own_gpu({}, RankOfNode(rank)).gpu.index; };
  for (const char* variable : {"OMPI_COMM_WORLD_LOCAL_RANK", "SLURM_LOCALID"}) unsetenv(variable);
  EXPECT_EQ(index(0), 0);
  EXPECT_EQ(index(3), 1);
  setenv("SLURM_LOCALID", "1", 1);  // A member of an ensemble is rank 0 of its own communicator.
  EXPECT_EQ(index(0), 1);
  setenv("OMPI_COMM_WORLD_LOCAL_RANK", "2", 1);
  EXPECT_EQ(index(1), 0);
  setenv("OMPI_COMM_WORLD_LOCAL_RANK", "junk", 1);
  EXPECT_EQ(index(0), 1);
  EXPECT_TRUE(solves(context));  // A context that the library made is no choice.
  EXPECT_EQ(index(0), 1);
  cudaSetDevice(0);
  EXPECT_EQ(index(0), -1);
  for (const char* variable : {"OMPI_COMM_WORLD_LOCAL_RANK", "SLURM_LOCALID"}) unsetenv(variable);
}

}  // namespace
}  // namespace mrts::test
