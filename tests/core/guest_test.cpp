// The library inside another program: its traps, its forks, its BLAS and its control group.

#include "core/guest.hpp"

#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "support/data.hpp"
#include "system/memory.hpp"
#include "system/threads.hpp"

namespace mrts::test {
namespace {

constexpr int kTraps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;

Context on_threads(int threads) {
  Context context;
  context.threads = threads;
  return context;
}

// A trap that fires ends the test program.
class TrappingHost : public testing::Test {
 protected:
  void SetUp() override {
    // Before the traps are set, since this arithmetic is the test's own.
    for_each_entry(values, [&](Index i, Index t) {
      values(i, t) = (i + t) % 7 == 0 ? kNaN : std::max(0.0, std::exp(values(i, t)) - 0.6);
    });
    set_traps_on_all_threads(kTraps);
    if (fegetexcept() != kTraps) GTEST_SKIP() << "this processor has no traps";
  }
  void TearDown() override { set_traps_on_all_threads(0); }

  static void set_traps_on_all_threads(int traps) {
#pragma omp parallel num_threads(2)
    {
      std::feclearexcept(FE_ALL_EXCEPT);
      fedisableexcept(FE_ALL_EXCEPT);
      feenableexcept(traps);
    }
  }

  const Matrix where = uniform(60, 2, 1);
  Matrix values = remembering_values(where, 4, 0.8, 0.2, 2);
  const Context context = on_threads(2);
};

TEST_F(TrappingHost, SurvivesEveryKindOfCallAndKeepsItsTraps) {
  FitOptions options;
  options.transform = Transform::automatic;
  options.times = {0, 1, 2, 3};
  const Model model = Model::from_bytes(fit(where, values, options, context).to_bytes());
  const Predictive all = model.predictive(where, context);
  EXPECT_EQ(all.quantile(0.9).rows(), 60);
  EXPECT_EQ(all.exceedance(0).rows(), 60);
  EXPECT_EQ(all.score(values).count, score(all.moments(), values).count);
  EXPECT_EQ(model.select({1}).simulate(where, {}, context).rows(), 60);
  EXPECT_EQ(model.average(where, {}, {}, context).mean.cols(), 4);
  EXPECT_EQ(cross_validate(where, values, ml(5), {3}, context).folds.size(), 60);
  EXPECT_ERROR(InvalidInput, "finite", model.predict(Matrix::from_rows({{kNaN, 0}})));

  EXPECT_EQ(std::fetestexcept(kTraps), 0);
  int trapping = 0;
#pragma omp parallel num_threads(2) reduction(+ : trapping)
  trapping += fegetexcept() == kTraps ? 1 : 0;
  EXPECT_EQ(trapping, granted_threads(2));
}

TEST_F(TrappingHost, HasItsTrapsInItsCallback) {
  Context reporting = context;
  Index reports = 0;
  reporting.progress = [&](const Progress& /*progress*/) {
    ++reports;
    return fegetexcept() == kTraps;
  };
  EXPECT_NO_THROW(static_cast<void>(fit(where, values, {}, reporting)));
  EXPECT_GT(reports, 0);
}

TEST(Guest, IgnoresAndKeepsTheHostsRounding) {
  const Matrix where = uniform(60, 2, 1);
  const Matrix z = smooth_values(where, 1, 0.1, 2);
  const std::string usual = fit(where, z).to_bytes();
  const FloatingPointScope restored;
  std::fesetround(FE_UPWARD);
  EXPECT_TRUE(fit(where, z).to_bytes() == usual);
  EXPECT_EQ(std::fegetround(), FE_UPWARD);
}

TEST(Guest, FitsInAChildForkedAfterAThreadedFit) {
  constexpr unsigned kSecondsUntilHung = 120;
  const Matrix where = uniform(400, 2, 1);
  const Matrix z = smooth_values(where, 1, 0.1, 2);
  const auto fitted = [&] { return fit(where, z, ml(20), on_threads(2)).to_bytes(); };
  const std::string expected = fitted();
  const pid_t child = fork();
  if (child == 0) {
    alarm(kSecondsUntilHung);
    _exit(fitted() == expected ? 0 : 1);
  }
  int status = -1;
  ASSERT_EQ(waitpid(child, &status, 0), child);
  EXPECT_EQ(status, 0);
  EXPECT_TRUE(fitted() == expected);
}

// tests/packaging/consumers runs this over such a BLAS.
TEST(Guest, HoldsABlasWithThreadsOfItsOwnToTheJobs) {
  const auto ask = [](const char* name) {
    auto* function = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, name));
    return function != nullptr ? function() : 0;
  };
  const int before = ask("openblas_get_num_threads");
  if (ask("openblas_get_parallel") != 1 || before < 2)
    GTEST_SKIP() << "the BLAS is not OpenBLAS on several pthreads";
  Context context = on_threads(1);
  int most = 0;
  context.progress = [&](const Progress& /*progress*/) {
    most = std::max(most, ask("openblas_get_num_threads"));
    return true;
  };
  static_cast<void>(fit(uniform(60, 2, 1), normal(60, 1, 2), {}, context));
  EXPECT_EQ(most, 1);
  EXPECT_EQ(ask("openblas_get_num_threads"), before);
}

TEST(Guest, FindsTheLimitOfAControlGroupWhosePathHasColons) {
  const std::string root = scratch_path("root");
  const auto put = [&](const std::string& path, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root + path).parent_path());
    std::ofstream(root + path) << text << '\n';
  };
  const std::string pod = "/system.slice/pod.slice:cri-containerd:4f2a";
  put("/proc/self/cgroup", "0::" + pod + "/inner");
  put("/sys/fs/cgroup" + pod + "/inner/memory.max", "max");
  put("/sys/fs/cgroup" + pod + "/memory.max", "3000");
  EXPECT_EQ(control_group_limit(9000, root), 3000);
  EXPECT_EQ(control_group_limit(1000, root), 1000);

  put("/proc/self/cgroup", "5:cpu:/other:memory:\n4:blkio,memory:" + pod);
  put("/sys/fs/cgroup/memory" + pod + "/memory.limit_in_bytes", "2000");
  EXPECT_EQ(control_group_limit(9000, root), 2000);
}

}  // namespace
}  // namespace mrts::test
