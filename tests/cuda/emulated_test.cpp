// What only an emulator can arrange: failures, shortages and missing hardware.

#include <set>

#include "basis/thin_plate.hpp"
#include "cold_start.hpp"
#include "core/views.hpp"
#include "devices/selection.hpp"
#include "emulator.hpp"
#include "model/model_impl.hpp"
#include "support/data.hpp"
#include "target.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts::test {

std::vector<std::string> cuda_targets() {
  return {"emulated_forward", "emulated_reverse"};
}

std::string activate(const std::string& target) {
  emulator::state().reverse_threads = target == "emulated_reverse";
  return {};
}

namespace {

using emulator::state;

Context on_threads(int threads) {
  Context context;
  context.threads = threads;
  return context;
}

class Emulated : public ColdStart {
 protected:
  Emulated() { context.device = Device::cuda; }
  Basis build(Solver solver, Index size = 12) const {
    return Basis::thin_plate(where, size, with_solver(solver), context);
  }

  const Matrix where = uniform(150, 2, 1);
  Context context;
};

TEST_F(Emulated, EveryFailedCallIsReportedByNameAndLeaksNothing) {
  const Matrix few = uniform(20, 2, 2);
  const Matrix z = normal(20, 2, 3);
  std::set<std::string> tried;
  int closing_waits = 0;
  for (const Solver solver : {Solver::dense, Solver::lanczos}) {
    FitOptions options = ml(6);
    options.basis.solver = solver;
    for (long call = 0; call == 0 || !state().failed.empty(); ++call) {
      start_cold();
      state().failing_call = call;
      std::string report;
      try {
        const Model model = fit(few, z, options, context);
        static_cast<void>(model.predict(few, context));
        for (const std::string& warning : model.basis().summary().warnings) report += warning;
      } catch (const Error& error) {
        report = error.what();
      }
      // The wait that closes a call comes after the results, and costs only the session.
      const bool is_closing = report.empty() && state().failed == "cudaStreamSynchronize";
      closing_waits += is_closing ? 1 : 0;
      ASSERT_TRUE(is_closing || report.find(state().failed) != std::string::npos)
          << state().failed << ": " << report;
      ASSERT_EQ(objects_after_release(), 0) << "after a failure of " << state().failed;
      tried.insert(state().failed);
    }
  }
  EXPECT_EQ(closing_waits, 4);
  for (const char* call :
       {"cudaMalloc", "cublasDgemm_64", "cusolverDnXsyevdx", "radial_kernel", "spline_kernel"}) {
    EXPECT_EQ(tried.count(call), 1) << call;
  }
}

TEST_F(Emulated, ShortOfMemoryMovesToTheNextSolver) {
  const std::vector<double> expected = build(Solver::dense, 100).eigenvalues();
  for (const auto& [memory, warnings] : {std::pair{800'000, 1U}, std::pair{150'000, 2U}}) {
    release_gpu_memory();
    state().memory = memory;
    const Basis basis = build(Solver::automatic, 100);
    EXPECT_EQ(basis.summary().solver, Solver::lanczos);
    EXPECT_EQ(basis.summary().warnings.size(), warnings);
    EXPECT_TRUE(relatively_near(basis.eigenvalues(), expected, 1e-9));
    EXPECT_ERROR(OutOfMemory, "on the GPU", build(Solver::dense));
  }
  release_gpu_memory();
  state().memory = 10'000;
  EXPECT_ERROR(OutOfMemory, "cudaMalloc", build(Solver::automatic));
}

TEST_F(Emulated, AFailedWorkspaceQueryMovesOnToLanczos) {
  state().largest_syevdx = 100;
  const Basis basis = build(Solver::automatic, 100);
  EXPECT_EQ(basis.summary().solver, Solver::lanczos);
  EXPECT_NE(basis.summary().warnings.at(0).find("no workspace for 150 knots"), std::string::npos);
}

TEST_F(Emulated, SaysWhatIsMissing) {
  context.gpu.index = 2;
  EXPECT_ERROR(DeviceError, "no CUDA device 2", build(Solver::dense));
  state().devices.clear();
  EXPECT_ERROR(DeviceError, "no CUDA device is present", build(Solver::dense));
  state().driver_version = 11'040;
  EXPECT_ERROR(DeviceError, "driver supports CUDA 11", build(Solver::dense));
  state().driver_version = 0;
  EXPECT_ERROR(DeviceError, "no NVIDIA driver", build(Solver::dense));
}

TEST_F(Emulated, AutomaticTakesAUsableGpuForLargeJobsOnly) {
  context = on_threads(2);
  const auto chosen = [&](Cost cost) {
    const Job job(context);
    const auto backend = select_backend(job, cost);
    return std::pair(backend->device(), backend->reason());
  };
  EXPECT_EQ(chosen({1e6, 1e6}).first, Device::cpu);
  EXPECT_EQ(state().calls, 0);
  EXPECT_EQ(chosen({1e13, 1e16}).first, Device::cpu);
  EXPECT_TRUE(state().contexts.empty());
  EXPECT_EQ(chosen({1e13, 1e13}).first, Device::cuda);
  release_gpu_memory();
  state().devices = {emulator::kP100};
  EXPECT_NE(chosen({1e13, 1e13}).second.find("not built for this card"), std::string::npos);
  state().devices.clear();
  EXPECT_EQ(chosen({1e13, 1e13}).second, "no CUDA device is present");
}

// The fit is stopped once it has chosen, which it does before it picks the knots.
TEST_F(Emulated, AMillionRowsTakeADataCentreCardButNotOneSlowerThanTheCpu) {
#ifndef NDEBUG
  GTEST_SKIP()
      << "it is slow under the sanitizers, where LLVM's OpenMP also leaks as its team grows";
#endif
  const Matrix table = uniform(1'000'000, 3, 2);
  const auto opens = [&](emulator::Device card, int threads) {
    start_cold();
    state().devices = {card};
    context = on_threads(threads);
    context.progress = [](const Progress&) { return false; };
    EXPECT_ERROR(Cancelled, "knots",
                 fit(table.col_block(0, 2), table.col_block(2, 1), {}, context));
    return !state().contexts.empty();
  };
  EXPECT_TRUE(opens(emulator::kA100, 2));
  EXPECT_TRUE(opens(emulator::kA100, 8));
  EXPECT_FALSE(opens(emulator::kT4, 8));
  EXPECT_FALSE(opens({75, 14, 1300, 64}, 2));
}

// A failed launch spoils the context for good, and the other failures pass.
TEST_F(Emulated, AutomaticFinishesOnTheCpuWhicheverCallFails) {
  context = on_threads(1);
  const Matrix few = uniform(21, 2, 2);
  const Observations data(few, normal(21, 2, 3), 0);
  Covariance covariance;
  covariance.terms = {{1.5, 2, 0.3}};
  covariance.neighbours = 5;
  const Model model = fit(few, data.groups[0].values, {}, on(Device::cpu));
  const auto work = [&](const Job& job) {
    expect_work(job, {{1e13, 1e13}});
    const Basis basis = build_thin_plate(few, 6, Shortfall::refuse, {}, job);
    HostRows rows(data, job);
    Matrix all = rows.sums(basis, {}).groups[0].cross;
    add_scaled(1, rows.sums(basis, covariance).groups[0].cross, all);
    const KrigedField& field = model.impl().posterior->field();
    const Predictor predictor(field.process, field.groups, few, job);
    add_scaled(1, predictor.moments(0, few, Matrix(21, 0)).block(0, 1, 6, 2), all);
    return std::pair(all, select_backend(job, {1, 1})->reason());
  };
  const Context cpu = on(Device::cpu);
  const Matrix expected = work(Job(cpu)).first;
  int rounds = 0;
  std::set<std::string> tried;
  for (long call = 0; call == 0 || !state().failed.empty(); ++call) {
    if (state().failed == "take_proposals" && ++rounds % 4 != 0) call += 15;  // They are all alike.
    start_cold();
    state().devices = {{90, 1'000'000, 2000, 2}};  // So fast that it takes even these few rows.
    state().failing_call = call;
    const auto [result, reason] = work(Job(context));
    ASSERT_TRUE(near(result, expected, 1e-8)) << state().failed;
    ASSERT_EQ(objects_after_release(), 0) << state().failed;
    // Without its workspace, the dense solver gives way to Lanczos on the same card.
    const bool stays = state().failed.empty() || reason.find("job is large") != std::string::npos;
    ASSERT_TRUE(stays || reason.find(state().failed) != std::string::npos) << reason;
    if (!stays) tried.insert(state().failed);
  }
  for (const char* call : {"cublasCreate", "cudaMalloc", "trial_kernel", "radial_kernel",
                           "conditional_kernel", "cell_kernel", "propose", "search_kernel"}) {
    EXPECT_EQ(tried.count(call), 1) << call;
  }
}

TEST_F(Emulated, CreatesNoContextOnAnotherDevice) {
  context.gpu.index = 1;
  build(Solver::dense);
  EXPECT_EQ(state().contexts, std::set{1});
  EXPECT_EQ(emulator::host_thread().context, emulator::HostThread::kNoContext);
}

TEST_F(Emulated, UsesTheCallersDeviceAndStreamAndLeavesThemAsTheyWere) {
  cudaStream_t stream = nullptr;
  cudaSetDevice(1);
  cudaStreamCreateWithFlags(&stream, 0);
  cudaSetDevice(0);
  context.gpu.index = 1;
  context.gpu.stream = stream;
  EXPECT_EQ(build(Solver::dense).summary().device_reason,
            "host emulation 1 (not a GPU), as requested");
  EXPECT_EQ(state().streams_created, 1);
  EXPECT_EQ(emulator::host_thread().context, 0);
  cudaStreamDestroy(stream);
}

// Such as the module's own failed cudaMalloc, after which it has found room in another way.
TEST_F(Emulated, AnEarlierErrorIsNotTakenForThatOfALaunch) {
  void* memory = nullptr;
  ASSERT_EQ(cudaMalloc(&memory, 2 * state().memory), cudaErrorMemoryAllocation);
  EXPECT_EQ(build(Solver::dense).summary().device, Device::cuda);
}

TEST_F(Emulated, AStepOfTheSearchMovesNoMoreForMoreRows) {
  Covariance covariance;
  covariance.terms = {{0.5, 1, 0.3}};
  const Basis basis = Basis::thin_plate(where, 7, {}, on(Device::cpu));
  const auto moved = [&](Index n) {
    const Job job(context);
    HostRows rows(Observations(uniform(n, 2, 2), normal(n, 3, 3), 0), job);
    rows.order_by(covariance);
    const auto source = rows.source(basis, {n, 0, 10, true});
    state().bytes_up = state().bytes_down = 0;
    EXPECT_EQ(source->sums(covariance, 1).groups[0].rows, n);
    static_cast<void>(
        source->derivatives(covariance, 1, {1}, {{plain::eye(7), normal(7, 3, 4), 1}}));
    return state().bytes_up + state().bytes_down;
  };
  EXPECT_EQ(moved(3000), moved(30));
  EXPECT_LT(moved(30), 2000);
  context.gpu.memory_limit = 1'000'000;  // Now they go through in blocks.
  EXPECT_GT(moved(3000), 3000 * 10 * sizeof(double));
}

TEST_F(Emulated, LanczosMovesLongVectorsOnlyAtItsEnds) {
  const Matrix many = uniform(900, 2, 2);
  const Basis basis = Basis::thin_plate(many, 23, with_solver(Solver::lanczos), context);
  ASSERT_GT(basis.summary().products, 100);
  // Otherwise each product would take one of them up and one down.
  EXPECT_LT(state().bytes_up + state().bytes_down, 100 * 900 * sizeof(double));
}

TEST_F(Emulated, MovesNoMatrixOfSizeMByM) {
  build(Solver::dense, 12);
  EXPECT_EQ(state().bytes_up, 150 * (2 + 3) * sizeof(double));  // The knots, and U.
  EXPECT_EQ(state().bytes_down, (150 * 12 + 9) * sizeof(double) + sizeof(int));
}

TEST_F(Emulated, WrongEigenvectorsFailTheCheckOnTheCpu) {
  state().corrupt_eigenvectors = true;
  EXPECT_ERROR(NumericalError, "independent check", build(Solver::dense));
}

}  // namespace
}  // namespace mrts::test
