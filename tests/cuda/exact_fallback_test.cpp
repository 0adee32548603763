// What exact kriging moves to and from a GPU, and how it goes on without one.

#include <set>

#include "cold_start.hpp"
#include "devices/selection.hpp"
#include "exact_case.hpp"

namespace mrts::test {
namespace {

using emulator::state;

class ExactOnEmulator : public ColdStart {
 protected:
  // Calls `each` as each step of the iteration ends.
  static Context at_steps(Device device, const std::function<void()>& each) {
    Context context = on(device);
    context.progress = [each](const Progress& progress) {
      if (progress.stage == "solving for the weights of kriging") each();
      return true;
    };
    return context;
  }

  const Context cpu = on(Device::cpu);
};

TEST_F(ExactOnEmulator, AStepMovesTwoNumbersForEachReplicate) {
  std::vector<std::size_t> moved;
  const Context context =
      at_steps(Device::cuda, [&] { moved.push_back(state().bytes_up + state().bytes_down); });
  const ExactCase example(2, 397, 3);
  const KrigedGroup group = example.solve(Job(context)).first;
  ASSERT_GT(moved.size(), 2);
  for (std::size_t step = 1; step < moved.size(); ++step)
    EXPECT_EQ(moved[step] - moved[step - 1], 2 * 3 * sizeof(double));
  for (const char* kernel : {"factor_kernel", "even_starts_kernel", "entry_keys_kernel",
                             "transposed_entries_kernel", "gather_kernel"})
    EXPECT_GT(state().kernels[kernel].launches, 0) << kernel;
  state().kernels.clear();
  static_cast<void>(example.predict(group, Job(context)));
  EXPECT_EQ(state().kernels["cloud_pair_kernel"].launches, 1);
}

TEST_F(ExactOnEmulator, TheCpuTakesWhatDoesNotFitAndTheSummarySaysSo) {
  const ExactCase example(2, 397, 1);
  Context context = on(Device::cuda);
  context.gpu.memory_limit = 100'000;
  const auto [group, device] = example.solve(Job(context));
  EXPECT_EQ(device, Device::cpu);
  EXPECT_TRUE(near(group.exact.weights, example.solve(Job(cpu)).first.exact.weights, 1e-8));
}

// From the first step on, the rest of the calls include those that bring the weights down.
TEST_F(ExactOnEmulator, AutomaticFinishesOnTheCpuAfterALateFailure) {
  const ExactCase example(2, 41, 1);
  const KrigedGroup expected = example.solve(Job(cpu)).first;
  std::set<std::string> tried;
  for (long call = 0; call == 0 || !state().failed.empty(); call += 3) {
    start_cold();
    // Its card must outrun one thread even on so few rows.
    state().devices = {{90, 1'000'000, 1980, 2}};
    Context context = at_steps(Device::automatic, [&] {
      if (state().failing_call < 0) state().failing_call = state().calls + call;
    });
    context.threads = 1;
    const Job job(context);
    expect_work(job, {{1e13, 1e13}});
    const auto [group, device] = example.solve(job);
    ASSERT_EQ(device, state().failed.empty() ? Device::cuda : Device::cpu) << state().failed;
    ASSERT_TRUE(near(group.exact.explained, expected.exact.explained, 1e-8)) << state().failed;
    ASSERT_TRUE(near(group.coefficients, expected.coefficients, 1e-8)) << state().failed;
    tried.insert(state().failed);
    state().failing_call = -1;
  }
  for (const char* call : {"cudaMemcpyAsync", "cublasDgemm_64", "sparse_kernel"})
    EXPECT_EQ(tried.count(call), 1) << call;
}

}  // namespace
}  // namespace mrts::test
