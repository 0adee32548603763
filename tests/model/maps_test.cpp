// Grids, polygons and categories: what turns a map into rows.

#include <algorithm>

#include "core/constants.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

TEST(Grids, RunThroughTheFirstCoordinateFastest) {
  const Matrix box = Matrix::from_rows({{0, 10}, {1, 20}});
  EXPECT_TRUE(near(regular_grid({3, 2}, box),
                   Matrix::from_rows({{0, 10}, {0.5, 10}, {1, 10}, {0, 20}, {0.5, 20}, {1, 20}}),
                   0));
  EXPECT_ERROR(InvalidInput, "must be 2 × 1", regular_grid({3}, box));
  EXPECT_ERROR(InvalidInput, "has 0 points", regular_grid({3, 0}, box));
  EXPECT_ERROR(OutOfMemory, "the grid", regular_grid({Index{1} << 40U, Index{1} << 40U}, box));
}

TEST(Polygons, HoldThePointsThatInequalitiesSayTheyDo) {
  const Polygon holed = to_polygon(Matrix::from_rows(
      {{0, 0}, {1, 0}, {0, 1}, {kNaN, kNaN}, {0.1, 0.1}, {0.3, 0.1}, {0.3, 0.3}, {0.1, 0.3}}));
  const Matrix points = uniform(500, 2, 1);
  std::vector<Index> expected;
  for (Index i = 0; i < points.rows(); ++i) {
    const auto [low, high] = std::minmax({points(i, 0), points(i, 1)});
    if (low + high < 1 && (low < 0.1 || high > 0.3)) expected.push_back(i);
  }
  EXPECT_EQ(rows_inside({holed}, points), expected);
  EXPECT_ERROR(InvalidInput, "2 corners", rows_inside({to_polygon(uniform(2, 2, 1))}, points));
  EXPECT_ERROR(InvalidInput, "no outline", rows_inside({Polygon()}, points));
}

TEST(Categories, BecomeIndicatorsOfAllClassesButTheFirst) {
  Names names;
  names.covariates = {"height"};
  add_category({"soil", {"clay", "loam", "sand"}}, names);
  EXPECT_EQ(names.covariates, (std::vector<std::string>{"height", "soil=loam", "soil=sand"}));
  EXPECT_EQ(plain_covariates(names), std::vector<std::string>{"height"});
  const std::vector<double> height = {7, 8, 9};
  EXPECT_TRUE(near(with_categories(height, std::vector<double>{2, 0, 1}, names),
                   Matrix::from_rows({{7, 0, 1}, {8, 0, 0}, {9, 1, 0}}), 0));
  EXPECT_ERROR(InvalidInput, "from 0 to 2", with_categories(height, height, names));
  EXPECT_ERROR(InvalidInput, "3 rows", with_categories(height, std::vector<double>{0}, names));
  EXPECT_ERROR(InvalidInput, "fewer than two", add_category({"use", {"farm"}}, names));
  EXPECT_ERROR(InvalidInput, "twice", add_category({"use", {"farm", "farm"}}, names));
}

}  // namespace
}  // namespace mrts::test
