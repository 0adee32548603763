// The maximin order and nearest neighbours, against searches of every point.

#include <algorithm>
#include <cmath>
#include <set>
#include <tuple>

#include "core/job.hpp"
#include "core/sorting.hpp"
#include "geometry/hilbert.hpp"
#include "geometry/maximin.hpp"
#include "geometry/neighbours.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

enum class Shape { scattered, grid, nested, repeated, lines };

Matrix points_of(Shape shape, Index count, Index dimension) {
  const Matrix random = uniform(count, dimension, 5);
  const auto side =
      static_cast<Index>(std::ceil(std::pow(count, 1.0 / static_cast<double>(dimension))));
  return plain::tabulate(count, dimension, [&](Index i, Index c) {
    const double x = 2 * random(i, c) - 1;
    switch (shape) {
      case Shape::grid: return static_cast<double>(i / std::llround(std::pow(side, c)) % side);
      case Shape::nested: return x * std::pow(0.01, i % 5);
      case Shape::repeated: return std::round(2 * x);
      case Shape::lines: return c == 0 ? x : std::round(x) / 16;
      default: return x;
    }
  });
}

float square(const Point& a, const Point& b) {
  const double* x = a.data();
  const double* y = b.data();
  double total = 0;
  for (Index c = 0; c < kMostCoordinates; ++c) total += (x[c] - y[c]) * (x[c] - y[c]);
  return static_cast<float>(total);
}

MaximinOrder one_at_a_time(MatrixView points) {
  struct Left {
    float gap;
    float radius;
    Point point;
    Index row;
  };
  std::vector<Left> left;
  left.reserve(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    left.push_back(
        {static_cast<float>(kInfinity), square(point_at(points, i), {}), point_at(points, i), i});
  }
  MaximinOrder order;
  for (; !left.empty(); left.pop_back()) {
    const auto is_before = [](const Left& a, const Left& b) {
      return a.gap != b.gap
                 ? a.gap > b.gap
                 : std::tie(a.radius, a.point, a.row) < std::tie(b.radius, b.point, b.row);
    };
    std::swap(*std::min_element(left.begin(), left.end(), is_before), left.back());
    const Left next = left.back();
    order.rows.push_back(next.row);
    order.gaps.push_back(next.gap);
    for (Left& other : left) other.gap = std::min(other.gap, square(other.point, next.point));
  }
  return order;
}

class Geometry : public testing::TestWithParam<std::tuple<Shape, Index>> {
 protected:
  static Matrix points(Index count) {
    return points_of(std::get<0>(GetParam()), count, std::get<1>(GetParam()));
  }
};

TEST_P(Geometry, HasTheOrderOfTakingOnePointAtATime) {
  for (const Index count : {1, 2, 17, 700}) {
    const MaximinOrder found = maximin_order(points(count));
    const MaximinOrder expected = one_at_a_time(points(count));
    EXPECT_EQ(found.rows, expected.rows) << count;
    EXPECT_EQ(found.gaps, expected.gaps) << count;
  }
}

TEST_P(Geometry, HasTheNeighboursOfAFullSearchAmongEarlierPoints) {
  const Matrix all = points(600);
  const NeighbourSearch search(all, 0);
  for (const Index most : {1, 7, 45}) {
    const Neighbours found = search.find(all, most, all_indices(600));
    for (Index i = 0; i < 600; i += 1 + i / 40) {
      std::vector<std::pair<float, Index>> ranks(i);
      for (Index j = 0; j < i; ++j) ranks[j] = {square(point_at(all, i), point_at(all, j)), j};
      std::sort(ranks.begin(), ranks.end());
      for (Index j = 0; j < most; ++j)
        ASSERT_EQ(found.view()(j, i), j < i ? ranks[j].second : kNoNeighbour) << i << ", " << j;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, Geometry,
                         testing::Combine(testing::Values(Shape::scattered, Shape::grid,
                                                          Shape::nested, Shape::repeated,
                                                          Shape::lines),
                                          testing::Values(1, 2, 3, 4)));

// Threads work on blocks of 4,096 points.
TEST(Maximin, IsTheSameAcrossBlocksAndThreads) {
  for (const Shape shape : {Shape::scattered, Shape::grid}) {
    const Matrix points = points_of(shape, 8500, 2);
    const std::vector<Index> expected = one_at_a_time(points).rows;
    for (const int threads : {1, 3}) {
      Context context;
      context.threads = threads;
      const Job job(context);
      EXPECT_EQ(maximin_order(points).rows, expected) << threads;
    }
  }
}

TEST(Maximin, StopsEarlyWithTheSameBeginning) {
  const Matrix points = sites(Layout::clustered, 3000, 2);
  std::vector<Index> all = maximin_rows(points);
  all.resize(100);
  EXPECT_EQ(maximin_rows(points, 100), all);
  EXPECT_LT(length(maximin_order(points, {100}).rows), 1000);
}

TEST(Maximin, BreaksTiesTheSameWayAfterARotation) {
  const Matrix exact = uniform(301, 2, 1);
  const Matrix rounded =
      plain::tabulate(301, 2, [&](Index i, Index c) { return std::round(40 * exact(i, c)); });
  EXPECT_EQ(maximin_rows(rounded * Matrix::from_rows({{-0.6, 0.8}, {-0.8, -0.6}})),
            maximin_rows(rounded));
}

TEST(HilbertOrder, KeepsEachOfSeveralTinyClustersTogether) {
  Matrix points = 1e-12 * uniform(4000, 2, 1);
  for (Index i = 0; i < points.rows(); ++i) points(i, i % 2) += static_cast<double>(i % 4);
  const std::vector<Index> rows = hilbert_rows(points);
  EXPECT_EQ(std::set<Index>(rows.begin(), rows.end()).size(), 4000U);
  std::vector<double> steps;
  for (Index i = 1; i < 4000; ++i)
    steps.push_back(plain::distance(points, rows[i - 1], points, rows[i]));
  std::sort(steps.begin(), steps.end());
  EXPECT_LT(steps[steps.size() - 4], 2e-12);
  // In random order the median step would be half a cluster's side.
  EXPECT_LT(steps[steps.size() / 2], 0.1e-12);
}

TEST(ParallelSort, SortsAsTheStandardLibraryDoes) {
  std::vector<double> values = to_vector(uniform(20'001, 1, 1));
  std::vector<double> expected = values;
  std::sort(expected.begin(), expected.end());
  parallel_sort(values, std::less<>());
  EXPECT_EQ(values, expected);
}

TEST(NearestNeighbours, AreTheEarliestOfManyEqualPoints) {
  const Matrix points = plain::tabulate(
      3000, 2, [](Index i, Index c) { return static_cast<double>(i % 10 * (c + 1)); });
  EXPECT_EQ(NeighbourSearch(points, 0).find(points.row_block(2997, 1), 4).rows,
            (std::vector<Index>{7, 17, 27, 37}));
}

TEST(NeighboursInTime, AreTheSameAMomentBeforeAndAfterAnObservedTime) {
  const Matrix places = uniform(30, 2, 1);
  const Matrix rows = plain::tabulate(600, 3, [&](Index i, Index c) {
    const Index step = i / 30;
    return c < 2 ? places(i % 30, c) : 0.125 * static_cast<double>(step);
  });
  const NeighbourSearch search(rows, 0, {}, TimeWeights{8, 0.1});
  const auto around = [&](double time) {
    Scales scales{25};
    scales.same_time = scales.same_place = 0.2;
    const Matrix targets = side_by_side(places, plain::constant(30, 1, time));
    return search.find(targets, scales).rows;
  };
  EXPECT_EQ(around(1.25 - 1e-9), around(1.25));
  EXPECT_EQ(around(1.25 + 1e-9), around(1.25));
}

TEST(NeighboursAtAllScales, AreDistinctAndSurroundATargetInAGap) {
  // Two strips, 0 < x < 1 and 2 < x < 3, and a target near the first.
  Matrix strips = uniform(4000, 2, 3);
  for (Index i = 0; i < 2000; ++i) strips(i, 0) += 2;
  const NeighbourSearch search(select_rows(strips, maximin_rows(strips)), 0);
  const Matrix target = Matrix::from_rows({{1.35, 0.5}});
  const auto across = [&](const std::vector<Index>& rows) {
    return std::count_if(rows.begin(), rows.end(),
                         [&](Index i) { return search.points()(i, 0) > 2; });
  };
  const std::vector<Index> nearest = search.find(target, 60).rows;
  const std::vector<Index> spread = search.find(target, Scales{30, 10, 3}).rows;
  EXPECT_EQ(across(nearest), 0);
  EXPECT_GT(across(spread), 0);
  EXPECT_EQ(std::set<Index>(spread.begin(), spread.end()).size(), 60U);
  EXPECT_TRUE(std::equal(nearest.begin(), nearest.begin() + 30, spread.begin()));
}

TEST(Sphere, SinesAreThoseOfLongDoublesToRounding) {
  const long double degree = std::acos(-1.0L) / 180;
  for (int step = -18'000; step <= 18'000; ++step) {
    const double angle = step / 100.0;
    EXPECT_NEAR(sine_of(angle), static_cast<double>(std::sin(degree * angle)), 4e-16) << angle;
    EXPECT_NEAR(cosine_of(angle), static_cast<double>(std::cos(degree * angle)), 4e-16) << angle;
  }
  EXPECT_NEAR(sine_of(1e-200) / 1e-200, static_cast<double>(degree), 1e-17);
}

}  // namespace
}  // namespace mrts::test
