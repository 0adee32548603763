// Grids, polygons and categories: what turns a map into rows.

#include <algorithm>

#include <cmath>
#include <numeric>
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

Model model_named(const std::vector<std::string>& axes, const Matrix& box) {
  Matrix where = uniform(80, 2, 1);
  const Matrix values = smooth_values(where, 1, 0.1, 2);
  for (Index i = 0; i < where.rows(); ++i) {
    for (const Index c : {0, 1}) where(i, c) = box(0, c) + where(i, c) * (box(1, c) - box(0, c));
  }
  FitOptions options;
  options.names.coordinates = axes;
  options.variogram = "0.01 Nug + 1 Sph(10)";
  return fit(where, values, options);
}

double total(const Matrix& column) {
  return std::accumulate(column.data(), column.data() + column.size(), 0.0);
}

TEST(MapAxes, TakeDegreesWithoutASystemForWgs84) {
  const Model model =
      model_named({"Latitude", "Longitude"}, Matrix::from_rows({{30, 260}, {50, 280}}));
  const MapAxes axes = map_axes(model);
  EXPECT_EQ(std::tuple(axes.east, axes.north, axes.crs), std::tuple(1, 0, "EPSG:4326"));
  Matrix point = Matrix::from_rows({{40, -90}});
  wrap_longitudes(model, point);
  EXPECT_TRUE(near(point, Matrix::from_rows({{40, 270}}), 0));
  EXPECT_EQ(map_axes(model_named({"lon", "lat"}, Matrix::from_rows({{0, 0}, {9000, 9000}}))).crs,
            "");
}

TEST(AreaCells, FillAPolygonButForItsHoles) {
  const Model model = model_named({"y", "x"}, Matrix::from_rows({{0, 0}, {20, 20}}));
  const Polygon frame = {{{0, 0}, {8, 0}, {8, 4}, {0, 4}}, {{1, 1}, {3, 1}, {3, 3}, {1, 3}}};
  const AreaPoints points = merge_cells(model, area_cells(model, {frame}));
  EXPECT_NEAR(total(points.weights), 28, 0.1);
  EXPECT_NEAR(static_cast<double>(points.points.rows()), 2500, 300);
  const Matrix moments = Matrix(points.points.view().transposed()) * points.weights;
  EXPECT_TRUE(near(moments, std::vector{2.0 * 28, 4.0 * 32 - 2 * 4}, 0.5));
}

TEST(AreaCells, GoTheShortWayAcrossTheDateLineAndAroundAPole) {
  constexpr double kDegree = 3.141592653589793 / 180;
  const Model model = model_named({"lon", "lat"}, Matrix::from_rows({{160, 0}, {200, 80}}));
  const Polygon across = {{{170, 0}, {-170, 0}, {-170, 30}, {170, 30}}};
  EXPECT_NEAR(total(area_cells(model, {across}, Edges::short_way).weights), 20 * 0.5 / kDegree, 1);
  EXPECT_NEAR(total(area_cells(model, {across}).weights), 340 * 0.5 / kDegree, 10);
  const Polygon ring = {{{0, 30}, {120, 30}, {-120, 30}}, {{100, 60}, {-140, 60}, {-20, 60}}};
  EXPECT_NEAR(total(area_cells(model, {ring}, Edges::short_way).weights),
              360 * (std::sin(60 * kDegree) - 0.5) / kDegree, 80);
}

TEST(Pictures, FadeBeyondTheRangeOfTheData) {
  const Model model = model_named({"x", "y"}, Matrix::from_rows({{0, 0}, {20, 20}}));
  const Matrix points = Matrix::from_rows({{10, 10}, {35, 10}});
  EXPECT_TRUE(near(map_opacity(model, points), std::vector{1.0, 0.25}, 0));
}

}  // namespace
}  // namespace mrts::test
