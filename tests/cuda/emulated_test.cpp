// What only an emulator can arrange: failures, shortages and missing hardware.

#include <set>

#include "backend/selection.hpp"
#include "emulator.hpp"
#include "support/data.hpp"
#include "target.hpp"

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

class Emulated : public testing::Test {
 protected:
  Emulated() {
    state() = {};
    context.device = Device::cuda;
  }
  ~Emulated() override {
    EXPECT_EQ(state().live_objects, 0);
    state() = {};
  }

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
  for (const Solver solver : {Solver::dense, Solver::lanczos}) {
    FitOptions options = ml(6);
    options.basis.solver = solver;
    for (long call = 0; call == 0 || !state().failed.empty(); ++call) {
      state() = {};
      state().failing_call = call;
      std::string report;
      try {
        const Model model = fit(few, z, options, context);
        static_cast<void>(model.predict(few, context));
        for (const std::string& warning : model.basis().summary().warnings) report += warning;
      } catch (const Error& error) {
        report = error.what();
      }
      ASSERT_NE(report.find(state().failed), std::string::npos) << state().failed << ": " << report;
      ASSERT_EQ(state().live_objects, 0) << "after a failure of " << state().failed;
      tried.insert(state().failed);
    }
  }
  for (const char* call : {"cudaMalloc", "cudaHostAlloc", "cublasDgemm_64", "cusolverDnXsyevdx",
                           "radial_kernel", "thrust::reduce_by_key"}) {
    EXPECT_EQ(tried.count(call), 1) << call;
  }
}

TEST_F(Emulated, ShortOfMemoryMovesToTheNextSolver) {
  const std::vector<double> expected = build(Solver::dense, 100).eigenvalues();
  for (const auto& [memory, warnings] : {std::pair{500'000, 1U}, std::pair{150'000, 2U}}) {
    state().memory = memory;
    const Basis basis = build(Solver::automatic, 100);
    EXPECT_EQ(basis.summary().solver, Solver::lanczos);
    EXPECT_EQ(basis.summary().warnings.size(), warnings);
    EXPECT_TRUE(relatively_near(basis.eigenvalues(), expected, 1e-9));
    EXPECT_ERROR(OutOfMemory, "on the GPU", build(Solver::dense));
  }
  state().memory = 10'000;
  EXPECT_ERROR(OutOfMemory, "cudaMalloc", build(Solver::automatic));
}

TEST_F(Emulated, SaysWhatIsMissing) {
  context.gpu.index = 2;
  EXPECT_ERROR(DeviceError, "no CUDA device 2", build(Solver::dense));
  state().devices = 0;
  EXPECT_ERROR(DeviceError, "no CUDA device is present", build(Solver::dense));
  state().driver_version = 11'040;
  EXPECT_ERROR(DeviceError, "driver supports CUDA 11", build(Solver::dense));
  state().driver_version = 0;
  EXPECT_ERROR(DeviceError, "no NVIDIA driver", build(Solver::dense));
}

TEST_F(Emulated, AutomaticTakesAUsableGpuForLargeJobsOnly) {
  context.device = Device::automatic;
  const Job job(context);
  EXPECT_EQ(select_backend(job, {1e6, 1e6}).backend->device(), Device::cpu);
  EXPECT_EQ(select_backend(job, {1e13, 1e15}).backend->device(), Device::cpu);
  EXPECT_EQ(state().calls, 0);
  EXPECT_EQ(select_backend(job, {1e13, 1e13}).backend->device(), Device::cuda);
  state().devices = 0;
  EXPECT_EQ(select_backend(job, {1e13, 1e13}).reason, "no CUDA device is present");
}

TEST_F(Emulated, UsesTheCallersDeviceAndStreamAndLeavesThemAsTheyWere) {
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, 0);
  context.gpu.index = 1;
  context.gpu.stream = stream;
  EXPECT_EQ(build(Solver::dense).summary().device_reason,
            "host emulation 1 (not a GPU), as requested");
  EXPECT_EQ(state().streams_created, 1);
  EXPECT_EQ(state().current_device, 0);
  cudaStreamDestroy(stream);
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
