// Orders and neighbour lists on the CUDA path must be the very ones of the CPU.

#include "core/views.hpp"
#include "devices/selection.hpp"
#include "geometry/hilbert.hpp"
#include "geometry/maximin.hpp"
#include "geometry/neighbours.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {
namespace {

enum class Space { line, plane, volume, sphere, time, sphere_in_time };
enum class Spread { scattered, gridded, clustered, repeated };

Matrix user_sites(Space space, Spread spread, Index count, unsigned seed) {
  constexpr std::array<Index, 6> kColumns = {1, 2, 3, 2, 3, 3};
  const Layout layout = spread == Spread::gridded     ? Layout::grid
                        : spread == Spread::clustered ? Layout::clustered
                                                      : Layout::uniform;
  Matrix where = sites(layout, count, kColumns.at(static_cast<int>(space)), seed);
  if (spread == Spread::repeated) {
    // One site more often than a leaf holds, and the others up to three times.
    for_each_entry(where,
                   [&](Index i, Index c) { where(i, c) = where(i % 4 == 0 ? 0 : i / 3 * 3, c); });
  }
  if (space != Space::sphere && space != Space::sphere_in_time) return where;
  for (Index i = 0; i < where.rows(); ++i) {
    where(i, 0) *= 360;
    where(i, 1) = std::clamp(180 * where(i, 1) - 90, -90.0, 90.0);
  }
  return where;
}

Frame frame_for(Space space, MatrixView where) {
  if (space != Space::sphere && space != Space::sphere_in_time) return Frame::around(where);
  Frame frame = Frame::sphere();
  if (space == Space::sphere_in_time) frame.time = TimeAxis();
  return frame;
}

Matrix located_sites(Space space, Spread spread, Index count, unsigned seed) {
  const Matrix where = user_sites(space, spread, count, seed);
  return frame_for(space, where).apply(where);
}

class OnGpu {
 public:
  explicit OnGpu(Index memory_limit = 0) { context_.gpu.memory_limit = memory_limit; }

  // Nothing may be left to the CPU.
  Accelerator accelerator() {
    return [gpu = select_resident(job_, {})](const auto& work) {
      const bool is_done = gpu(work);
      EXPECT_TRUE(is_done);
      return is_done;
    };
  }

 private:
  Context context_ = on(Device::cuda);
  Job job_{context_};
};

void expect_same_order(const MappedPoints& points, MaximinOptions options) {
  const MaximinOrder expected = maximin_order(points, options);
  OnGpu gpu;
  options.gpu = gpu.accelerator();
  const MaximinOrder ours = maximin_order(points, options);
  EXPECT_EQ(ours.by_place, expected.by_place);
  EXPECT_EQ(ours.rows, expected.rows);
  EXPECT_EQ(ours.gaps, expected.gaps);
}

class GeometryCheck : public testing::TestWithParam<std::tuple<std::string, int>> {
 protected:
  void SetUp() override {
    if (const std::string why = activate(std::get<0>(GetParam())); !why.empty())
      GTEST_SKIP() << "no GPU: " << why;
  }

  template <class Check>
  void for_each_spread(const Check& check) const {
    for (const Spread spread :
         {Spread::scattered, Spread::gridded, Spread::clustered, Spread::repeated}) {
      SCOPED_TRACE(static_cast<int>(spread));
      check(located_sites(space, spread, 290, 1));  // Three levels, with a short group in each.
    }
  }

  const Space space = static_cast<Space>(std::get<1>(GetParam()));
  const std::optional<TimeWeights> in_time =
      space >= Space::time ? std::optional(TimeWeights{30, 0.02}) : std::nullopt;
  const Scales scales{9, 4, 2, 4, 8, 0.3, 0.2};
};

TEST_P(GeometryCheck, MaximinAndHilbertOrders) {
  for_each_spread([](const Matrix& points) { expect_same_order(points, {}); });
}

TEST_P(GeometryCheck, NeighboursAmongEarlierPointsAndAmongAll) {
  for_each_spread([&](const Matrix& unordered) {
    const Matrix points = select_rows(unordered, maximin_order(unordered).rows);
    const NeighbourSearch expected(points, 0, {}, in_time);
    OnGpu gpu;
    const NeighbourSearch ours(points, 0, {}, in_time, {}, gpu.accelerator());
    const std::vector<Index> positions = evenly_spaced(points.rows(), 43);
    const Matrix own = select_rows(points, positions);
    EXPECT_EQ(ours.find(own, scales, positions).rows, expected.find(own, scales, positions).rows);
    const Matrix others =
        stacked({1.3 * located_sites(space, Spread::scattered, 13, 2), own.row_block(3, 8)});
    EXPECT_EQ(ours.find(others, scales).rows, expected.find(others, scales).rows);
  });
}

// The device is sent the user's sites, and maps them itself.
TEST_P(GeometryCheck, OrdersAndNeighboursOfMappedPoints) {
  const bool is_sphere = space == Space::sphere || space == Space::sphere_in_time;
  Matrix where = user_sites(space, Spread::gridded, 290, 1);
  for (Index i = 0; i < where.rows() && !is_sphere; ++i) where(i, 0) += 1e6;
  const std::vector<Index> rows = maximin_rows(where);
  const MappedPoints in_frame =
      frame_for(space, where).mapped({select_rows(where, rows), where, rows});
  const Index d = in_frame.view().cols();
  const auto points = [&] { return in_frame.then(linear_map(plain::eye(d) + uniform(d, d, 2))); };
  ASSERT_EQ(points().recipe().source.data(), where.data());
  expect_same_order(points(), {});
  OnGpu gpu;
  const Matrix targets = points().release();
  EXPECT_EQ(NeighbourSearch(points(), 0, {}, in_time, {}, gpu.accelerator())
                .find(targets.row_block(0, 43), scales)
                .rows,
            NeighbourSearch(targets, 0, {}, in_time).find(targets.row_block(0, 43), scales).rows);
}

constexpr std::array<const char*, 6> kSpaceNames = {"1d",     "2d",   "3d",
                                                    "sphere", "time", "sphere_in_time"};
INSTANTIATE_TEST_SUITE_P(, GeometryCheck,
                         testing::Combine(testing::ValuesIn(cuda_targets()), testing::Range(0, 6)),
                         [](const auto& test) {
                           return std::get<0>(test.param) + "_" +
                                  kSpaceNames.at(std::get<1>(test.param));
                         });

using PlaneGeometryCheck = GeometryCheck;

TEST_P(PlaneGeometryCheck, OrdersOfFewPoints) {
  for (const Index count : {1, 2, 9, 16, 17})
    expect_same_order(located_sites(space, Spread::scattered, count, 3), {});
  expect_same_order(Matrix(37, 2), {});
}

TEST_P(PlaneGeometryCheck, TheBeginningOfAnOrder) {
  const Matrix points = located_sites(space, Spread::repeated, 4111, 4);  // Four levels.
  expect_same_order(points, {21});
  expect_same_order(points.row_block(0, 70), {1000, 0});
}

TEST_P(PlaneGeometryCheck, HilbertOrderOfClustersWithinClusters) {
  Matrix points = uniform(1203, 2, 5);
  for_each_entry(points, [&](Index i, Index c) { points(i, c) *= std::pow(1e-3, i % 5); });
  OnGpu gpu;
  EXPECT_EQ(hilbert_rows(points, gpu.accelerator()), hilbert_rows(points));
}

TEST_P(PlaneGeometryCheck, NeighboursInUnequalBlocksAndInAnExcerpt) {
  const Matrix points = located_sites(space, Spread::scattered, 301, 6);
  std::vector<Index> positions = all_indices(points.rows());
  for (Index& position : positions) position += position * position / 50;
  const Excerpt excerpt(2500, positions);
  const std::vector<Index> limits = all_indices(points.rows());
  OnGpu gpu(60'000);
  EXPECT_EQ(NeighbourSearch(points, 0, excerpt, {}, {}, gpu.accelerator())
                .find(points, scales, limits)
                .rows,
            NeighbourSearch(points, 0, excerpt).find(points, scales, limits).rows);
}

TEST_P(PlaneGeometryCheck, ListsTooLongForSharedMemory) {
  const Matrix points = located_sites(space, Spread::clustered, 803, 7);
  OnGpu gpu;
  const NeighbourSearch ours(points, points.rows(), {}, {}, {}, gpu.accelerator());
  for (const Index count : {190, 790})  // The first needs more than a kernel has without asking.
    EXPECT_EQ(ours.find(points.row_block(5, 2), count).rows,
              NeighbourSearch(points, 0).find(points.row_block(5, 2), count).rows);
}

INSTANTIATE_TEST_SUITE_P(, PlaneGeometryCheck,
                         testing::Combine(testing::ValuesIn(cuda_targets()), testing::Values(1)),
                         [](const auto& test) { return std::get<0>(test.param); });

}  // namespace
}  // namespace mrts::test
