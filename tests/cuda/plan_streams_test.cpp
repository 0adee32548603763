// What a plan asks of CUDA: its streams, its memory, and what it does when those fail.

#include <cmath>
#include <set>

#include "caller_array.hpp"
#include "cold_start.hpp"
#include "plan_cases.hpp"
#include "target.hpp"
#include "two_ranks.hpp"

namespace mrts::test {
namespace {

using emulator::state;
using PlanArray = CallerArray<double>;

class PlanOnEmulator : public ColdStart {
 protected:
  ~PlanOnEmulator() override {
    for (cudaStream_t stream : streams_) cudaStreamDestroy(stream);
  }

  cudaStream_t new_stream() {
    cudaStreamCreateWithFlags(&streams_.emplace_back(), cudaStreamNonBlocking);
    return streams_.back();
  }

  const PlanCase small{"dense", 2};
  const Matrix x = normal(77, 2, 1);

 private:
  std::vector<cudaStream_t> streams_;
};

TEST_F(PlanOnEmulator, AfterTheFirstCallAProductOnlyQueuesKernels) {
  for (const PlanCase& which : {PlanCase{"sparse", 2}, small, PlanCase{"polynomial", 1}}) {
    const Plan plan = which.plan();
    const PlanArray at_sites(normal(plan.sites(), 1, 1));
    const PlanArray at_points(Matrix(plan.points(), 1));
    const PlanArray slopes(Matrix(plan.points(), plan.dimension()));
    const auto costs = [] {
      return std::tuple(state().allocations, state().synchronisations, state().bytes_up,
                        state().bytes_down, state().live_objects);
    };
    EXPECT_EQ(plan.device(), Device::cpu);
    plan.apply(at_sites.view(), at_points.view());
    EXPECT_EQ(plan.device(), Device::cuda);
    cudaStream_t stream = new_stream();
    auto before = costs();
    const long launches = state().launches;
    plan.apply(at_sites.view(), at_points.view(), stream);
    plan.apply_transpose(at_points.view(), at_sites.view());
    EXPECT_EQ(costs(), before) << which.form;
    EXPECT_GT(state().launches, launches);
    plan.gradient(at_sites.view(), slopes.view());
    before = costs();
    plan.gradient(at_sites.view(), slopes.view(), stream);
    EXPECT_EQ(costs(), before) << which.form;
  }
  for (const char* kernel :
       {"route_kernel", "combine_kernel", "sparse_kernel", "expand_kernel", "piece_kernel",
        "total_kernel", "leaf_kernel", "gather_kernel", "spread_kernel", "cloud_pair_kernel"})
    EXPECT_GT(state().kernels[kernel].launches, 0) << kernel;
}

// A stream of the emulator does nothing until something waits for it.
TEST_F(PlanOnEmulator, FollowsTheGivenStreamOrTheContextsAndOrdersThem) {
  Context context = on(Device::cuda);
  cudaStream_t usual = new_stream();
  cudaStream_t other = new_stream();
  context.gpu.stream = usual;
  const Plan plan = small.plan(context);
  const PlanArray means(Matrix(37, 2));
  const PlanArray loads(Matrix(77, 2));
  cudaDeviceSynchronize();
  const PlanArray values(x, Strides::padded, Allocation::device, usual);
  plan.apply(values.view(), means.view());
  plan.apply_transpose(means.view(), loads.view(), other);
  EXPECT_EQ(max_abs(loads.entries()), 0);
  cudaStreamSynchronize(other);
  EXPECT_TRUE(near(loads.entries(), plan.apply_transpose(plan.apply(x)), 1e-12));
}

TEST_F(PlanOnEmulator, EndsOnlyAfterItsWorkAndMayOutliveItsStream) {
  cudaStream_t stream = nullptr;
  const PlanArray values(x);
  const PlanArray means(Matrix(37, 2), Strides::padded);
  cudaDeviceSynchronize();
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  Context context = on(Device::cuda);
  context.gpu.stream = stream;
  const Plan lasting = small.plan(context);
  small.plan(context).apply(values.view(), means.view());
  EXPECT_TRUE(near(means.entries(), lasting.apply(x), 1e-12));
  EXPECT_TRUE(means.has_untouched_padding());
  cudaStreamDestroy(stream);
}

TEST_F(PlanOnEmulator, NothingWaitsForAProductInAGraph) {
  cudaStream_t captured = new_stream();
  const Plan plan = small.plan(on(Device::cuda));
  const PlanArray values(x);
  const PlanArray in_graph(Matrix(37, 2));
  const PlanArray later(Matrix(37, 2));
  cudaDeviceSynchronize();
  state().capturing_streams = {captured};
  plan.apply(values.view(), in_graph.view(), captured);
  plan.apply(values.view(), later.view());
  EXPECT_TRUE(near(later.entries(), plan.apply(x), 1e-12));
  EXPECT_EQ(max_abs(in_graph.entries()), 0);
  state().capturing_streams = {};
  cudaStreamSynchronize(captured);
  EXPECT_TRUE(near(in_graph.entries(), later.entries(), 0));
}

TEST_F(PlanOnEmulator, SaysThatItsDeviceWasResetAndTouchesNothingThere) {
  const Plan plan = small.plan(on(Device::cuda));
  cudaDeviceReset();
  EXPECT_ERROR(DeviceError, "has been reset",
               plan.apply(PlanArray(x).view(), PlanArray(Matrix(37, 2)).view()));
  EXPECT_TRUE(near(plan.apply(x), small.plan().apply(x), 0));
}

TEST_F(PlanOnEmulator, OnTwoRanksGoesByWayOfTheHost) {
  const PlanCase which{"sparse", 2};
  const Matrix sites = which.sites();
  const Matrix points = which.places(which.points, 3);
  const Matrix values = rounded_to_floats(normal(sites.rows(), 2, 1));
  const Model::Impl model = which.model();
  on_two_ranks([&](const std::shared_ptr<const Team>& team) {
    const auto own = [&](const Matrix& rows) {
      return team->rank() == 0 ? rows.row_block(0, 20) : rows.row_block(20, rows.rows() - 20);
    };
    cudaSetDevice(team->rank_in_node());
    Model::Impl parts = model;
    parts.partition = std::make_shared<Partition>(sites, false, team);
    Context context;
    context.threads = 1;
    const Plan plan = make_model(std::move(parts)).plan(own(sites), own(points), context);
    const CallerArray<float> means(Matrix(plan.points(), 2), Strides::row_major);
    plan.apply(CallerArray<float>(own(values)).view(), means.view());
    EXPECT_TRUE(near(means.entries(), plan.apply(own(values)), 1e-6));
    EXPECT_EQ(plan.device(), Device::cpu);
  });
}

TEST_F(PlanOnEmulator, GoesToTheDeviceOfTheFirstArraysAndStaysThere) {
  const Plan plan = small.plan();
  cudaSetDevice(1);
  const PlanArray values(x);
  const PlanArray means(Matrix(37, 2));
  cudaSetDevice(0);
  const PlanArray elsewhere(x);
  plan.apply(values.view(), means.view());
  EXPECT_EQ(emulator::host_thread().context, 0);
  EXPECT_ERROR(InvalidInput, "is on GPU 0, but the call is for GPU 1",
               plan.apply(elsewhere.view(), means.view()));
  cudaSetDevice(1);
  EXPECT_TRUE(near(means.entries(), plan.apply(x), 1e-12));
  cudaSetDevice(0);
}

TEST_F(PlanOnEmulator, RefusesWithTheReason) {
  const Plan plan = small.plan();
  const PlanArray values(x);
  const PlanArray means(Matrix(37, 2));
  Matrix out(37, 2);
  EXPECT_ERROR(InvalidInput, "made for the CPU",
               small.plan(on(Device::cpu)).apply(values.view(), means.view()));
  EXPECT_ERROR(InvalidInput, "but the plan has 37 points",
               plan.apply_transpose(values.view(), means.view()));
  EXPECT_ERROR(InvalidInput, "given as host memory", plan.apply(values.disguised(), out));
  EXPECT_ERROR(InvalidInput, "given as host memory", plan.apply(x, means.disguised()));
  EXPECT_ERROR(InvalidInput, "given as a device array",
               plan.apply(values.view(), GpuView<double>::column_major(out.data(), 37, 2)));
  Context cramped;
  cramped.gpu.memory_limit = 30'000;
  const Plan large = small.plan(cramped);
  EXPECT_ERROR(OutOfMemory, "on the GPU", large.apply(values.view(), means.view()));
  EXPECT_EQ(large.device(), Device::cpu);
  EXPECT_TRUE(near(large.apply(x), plan.apply(x), 0));
}

TEST_F(PlanOnEmulator, AMissingValueSpoilsItsOwnFieldInThatCallOnly) {
  const Plan plan = PlanCase{"sparse", 2}.plan();
  const Matrix good = normal(plan.sites(), 2, 1);
  Matrix bad = good;
  bad(5, 1) = NAN;
  const PlanArray means(Matrix(37, 2));
  plan.apply(PlanArray(bad).view(), means.view());
  const Matrix found = means.entries();
  EXPECT_TRUE(near(found.col_block(0, 1), plan.apply(good.col_block(0, 1)), 1e-12));
  for (Index i = 0; i < found.rows(); ++i) EXPECT_TRUE(std::isnan(found(i, 1)));
  plan.apply(PlanArray(good).view(), means.view());
  EXPECT_TRUE(near(means.entries(), plan.apply(good), 1e-12));
}

TEST_F(PlanOnEmulator, ReportsEachFailedCallAndWorksAtTheNextTry) {
  const PlanCase tiny{"dense", 1, 3};
  const Matrix expected = tiny.plan().gradient(x);
  std::set<std::string> tried;
  for (long call = 0; call == 0 || !state().failed.empty(); ++call) {
    start_cold();
    {
      const Plan plan = tiny.plan();
      const PlanArray values(x);
      const PlanArray slopes(Matrix(3, 2));
      state().failing_call = state().calls + call;
      try {
        plan.gradient(values.view(), slopes.view());
      } catch (const Error& error) {
        tried.insert(state().failed);
        ASSERT_NE(std::string(error.what()).find(state().failed), std::string::npos)
            << error.what();
      }
      state().failing_call = -1;
      if (!state().is_spoilt) {
        plan.gradient(values.view(), slopes.view());
        ASSERT_TRUE(near(slopes.entries(), expected, 1e-10)) << state().failed;
      }
    }
    ASSERT_EQ(objects_after_release(), 0) << state().failed;
  }
  for (const char* call : {"cudaMemcpyAsync", "cudaEventRecord", "sparse_kernel"})
    EXPECT_EQ(tried.count(call), 1) << call;
}

}  // namespace
}  // namespace mrts::test
