// The cells that fill an area.

#include <cmath>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/grid.hpp"
#include "geometry/interior.hpp"
#include "geometry/lon_lat.hpp"
#include "model/cell_merger.hpp"

namespace mrts {
namespace {

Grid cells_over(const Polygon& part, double width) {
  constexpr double kMostCellsPerSide = 4000;
  const Matrix box = bounding_box(corners_of({part}));
  const auto count = [&](Index axis) -> Index {
    return std::llround(
        std::clamp((box(1, axis) - box(0, axis)) / width, 2.0 * kCellsPerBin, kMostCellsPerSide));
  };
  return Grid::of_cells({count(0), count(1)}, box);
}

// A polygon whose holes may have their longitudes numbered otherwise than its outline.
class HoledPolygon {
 public:
  HoledPolygon(const Polygon& part, bool may_turn)
      : outline_({{part.front()}}), may_turn_(may_turn) {
    std::vector<Polygon> holes;
    for (auto ring = part.begin() + 1; ring != part.end(); ++ring) holes.push_back({*ring});
    if (!holes.empty()) holes_.emplace(holes);
  }

  [[nodiscard]] bool contains(double east, double north) const {
    const auto is_in_hole = [&](double turns) {
      return holes_->contains(east + turns * kDegreesPerTurn, north);
    };
    return outline_.contains(east, north) &&
           !(holes_ && (is_in_hole(0) || (may_turn_ && (is_in_hole(-1) || is_in_hole(1)))));
  }

 private:
  Interior outline_;
  std::optional<Interior> holes_;
  bool may_turn_;
};

}  // namespace

AreaCells area_cells(const Model& model, const std::vector<Polygon>& parts, Edges edges) {
  const Visit visit;
  require(model.basis().dimension() == 2, "an area needs a model with two coordinates");
  check_polygons(parts);
  const MapAxes axes = map_axes(model);
  const bool joins = axes.has_longitudes && edges == Edges::short_way;
  const std::vector<Polygon> joined = joins ? joined_across_date_line(parts) : parts;
  const double area = area_of(joined);
  if (!(area > 0)) return {Matrix(0, 2), Matrix(0, 1), Matrix(0, 1)};

  const double width = std::sqrt(area / wanted_points(model, joined)) / kCellsPerBin;
  std::vector<double> rows;  // East, north, weight and bin.
  Index first_bin = 0;
  for (const Polygon& part : joined) {
    const HoledPolygon shape(part, joins);
    const Grid grid = cells_over(part, width);
    const Index across = grid.shape()[0];
    for (Index j = 0; j < grid.shape()[1]; ++j) {
      const double north = grid.coordinate(1, j);
      const double weight =
          grid.step(0) * grid.step(1) * (axes.has_longitudes ? shrinkage_at(north) : 1);
      for (Index i = 0; i < across; ++i) {
        const double east = grid.coordinate(0, i);
        const Index bin = first_bin + j / kCellsPerBin * across + i / kCellsPerBin;
        if (shape.contains(east, north))
          rows.insert(rows.end(), {east, north, weight, static_cast<double>(bin)});
      }
    }
    first_bin += grid.size();
  }
  const MatrixView table = MatrixView::row_major(rows.data(), length(rows) / 4, 4);
  AreaCells cells{select_cols(table, {axes.east, axes.north}), Matrix(table.col_block(2, 1)),
                  Matrix(table.col_block(3, 1))};
  wrap_longitudes(model, cells.points);
  return cells;
}

}  // namespace mrts
