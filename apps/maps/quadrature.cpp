#include "quadrature.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "gis_files.hpp"

namespace mrts::cli {
namespace {

double size_of(MatrixView box, Index axis) {
  return box(1, axis) - box(0, axis);
}

// With more corners along its long edges, so that it can bend, and the first one again.
Matrix densified(const Ring& corners) {
  constexpr double kPiecesAcross = 64;  // Enough that none spans half a turn, away from the poles.
  const Matrix box = bounding_box(corners_of({{corners}}));
  const double step = std::max({size_of(box, 0), size_of(box, 1), kEpsilon}) / kPiecesAcross;
  Ring points;
  for (Index i = 0; i < length(corners); ++i) {
    const auto [x, y] = corners[i];
    const auto [next_x, next_y] = corners[(i + 1) % length(corners)];
    const auto pieces = 1 + static_cast<Index>(std::hypot(next_x - x, next_y - y) / step);
    for (Index k = 0; k < pieces; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(pieces);
      points.push_back({x + share * (next_x - x), y + share * (next_y - y)});
    }
  }
  if (!points.empty()) points.push_back(points.front());
  return corners_of({{points}});
}

// The cells of a grid that meet a box, if there are any.
std::optional<Grid> window_of(const Grid& grid, MatrixView box) {
  Matrix window(2, 2);
  std::vector<Index> shape;
  for (const Index c : {0, 1}) {
    const double step = grid.step(c);
    const double start = grid.coordinate(c, 0) - step / 2;
    const auto [low, high] = std::minmax({(box(0, c) - start) / step, (box(1, c) - start) / step});
    const double first = std::max(std::floor(low), 0.0);
    const double end = std::min(std::ceil(high), static_cast<double>(grid.shape()[c]));
    if (!(end > first)) return {};
    window(0, c) = start + first * step;
    window(1, c) = start + end * step;
    shape.push_back(std::llround(end - first));
  }
  return Grid::of_cells(shape, window);
}

}  // namespace

Quadratures::Quadratures(const std::string& file, const Features& features, const Model& model,
                         Targets& targets)
    : model_(model), targets_(targets) {
  require(model.basis().dimension() == 2, "--areas needs a model with two coordinates");
  projection_ = targets.terrain().geography().link(
      file, features.crs, bounding_box(corners_of(all_parts(features))), false);
}

// East and north in the model's system. Empty if a corner has no place there.
std::vector<Polygon> Quadratures::in_model(const Feature& feature) const {
  const Geography& geography = targets_.terrain().geography();
  std::vector<Polygon> parts;
  for (const Polygon& part : feature.parts) {
    Polygon& own = parts.emplace_back();
    for (const Ring& ring : part) {
      if (ring.size() < 3) continue;
      if (projection_.is_identity()) {
        own.push_back(ring);
        continue;
      }
      const Matrix corners = projection_.from_file(densified(ring));
      if (std::isnan(sum(corners))) return {};
      own.push_back(to_polygon(select_cols(corners, {geography.east, geography.north})).front());
    }
  }
  return parts;
}

// In the coordinates of the targets' grid. Its longitudes run on without a jump, in any numbering.
Matrix Quadratures::box_on_grid(const Polygon& part) const {
  Matrix outline = projection_.from_file(densified(part.front()));
  if (targets_.lattice()) outline = targets_.to_lattice().to_file(outline);
  const Geography& written = targets_.written();
  if (!written.has_longitudes()) return bounding_box(outline);
  double first = kNaN;
  double last = kNaN;
  for (Index i = 0; i < outline.rows(); ++i) {
    double& longitude = outline(i, written.east);
    if (std::isnan(longitude)) continue;
    if (std::isnan(first)) first = last = longitude;
    last = longitude -= kDegreesPerTurn * turns_from(last, longitude);
  }
  Matrix box = bounding_box(outline);
  // An outline that goes once around has a pole inside.
  if (std::abs(turns_from(first, last)) > 0) {
    const bool is_northern = sum(box.col_block(written.north, 1)) > 0;
    box(is_northern ? 1 : 0, written.north) = (is_northern ? 1 : -1) * kDegreesPerTurn / 4;
  }
  return box;
}

// Those of the targets' grid in the box of a polygon, and a few more for edges that bend. They are
// in two windows if it lies across the ends of the grid's longitudes.
std::vector<Grid> Quadratures::cells_under(const Polygon& part) const {
  const Grid& grid = *targets_.grid();
  Matrix box = box_on_grid(part);
  if (!(size_of(box, 0) >= 0 && size_of(box, 1) >= 0)) return {};
  for (const Index c : {0, 1}) {
    const double margin = std::abs(grid.step(c)) + size_of(box, c) / 8;
    box(0, c) -= margin;
    box(1, c) += margin;
  }
  const Index east = targets_.written().east;
  std::vector<double> turns = {0};
  if (targets_.written().has_longitudes()) {
    if (size_of(box, east) + 2 * std::abs(grid.step(east)) < kDegreesPerTurn) {
      turns = {-2, -1, 0, 1, 2};
    } else {  // Windows would overlap.
      box(0, east) = -kInfinity;
      box(1, east) = kInfinity;
    }
  }
  std::vector<Grid> windows;
  for (const double turn : turns) {
    Matrix moved = box;
    for (const Index end : {0, 1}) moved(end, east) += turn * kDegreesPerTurn;
    if (std::optional<Grid> window = window_of(grid, moved)) windows.push_back(std::move(*window));
  }
  return windows;
}

void Quadratures::add(AreaCells cells, std::optional<double> time, CellMerger& merger) const {
  Dataset points;
  points.coordinates = std::move(cells.points);
  if (time) points.lengthen({*time});
  Usable usable = targets_.terrain().usable(points);
  merger.add({std::move(usable.data.coordinates), select_rows(cells.weights, usable.rows),
              select_rows(cells.bins, usable.rows)},
             usable.data.covariates);
}

// Those of a window of the targets' grid that are inside. A bin has so many a side.
void Quadratures::add_window(const Interior& interior, const Grid& window, Index bin,
                             Index first_bin, std::optional<double> time,
                             CellMerger& merger) const {
  constexpr Index kCellsAtOnce = 1 << 18;
  const Geography& written = targets_.written();
  const Index across = window.shape()[0];
  for_each_piece(window.size(), kCellsAtOnce, [&](Index first, Index count) {
    const Matrix places = window.points(first, count);
    const Matrix points = targets_.lattice() ? targets_.to_lattice().from_file(places) : places;
    const Matrix tested = projection_.to_file(points);
    std::vector<Index> inside;
    std::vector<Index> bins;
    std::vector<double> weights;
    for (Index i = 0; i < count; ++i) {
      if (!interior.contains(tested(i, 0), tested(i, 1))) continue;
      inside.push_back(i);
      bins.push_back(first_bin + (first + i) / across / bin * across + (first + i) % across / bin);
      weights.push_back(written.is_geographic ? shrinkage_at(places(i, written.north)) : 1);
    }
    add({select_rows(points, inside), Matrix(weights), as_column(bins)}, time, merger);
  });
}

// Nothing if the grid was not asked for, and is too coarse.
std::optional<AreaPoints> Quadratures::on_grid(const Feature& feature, double wanted,
                                               std::optional<double> time) const {
  std::vector<std::vector<Grid>> windows;
  double cells = 0;
  for (const Polygon& part : feature.parts) {
    for (const Grid& window : windows.emplace_back(cells_under(part)))
      cells += static_cast<double>(window.size());
  }
  const bool is_asked_for = !targets_.has_default_grid();
  const auto bin =
      static_cast<Index>(std::sqrt(cells / (2 * (is_asked_for ? most_points(model_) : wanted))));
  CellMerger merger(model_);
  Index first_bin = 0;
  for (Index k = 0; k < length(windows); ++k) {
    const Interior interior({feature.parts[k]});
    for (const Grid& window : windows[k]) {
      add_window(interior, window, std::max<Index>(bin, 1), first_bin, time, merger);
      first_bin += window.size();
    }
  }
  if (static_cast<double>(merger.cells()) <
      (is_asked_for ? 1 : wanted * kCellsPerBin * kCellsPerBin))
    return {};
  return merger.merged();
}

AreaPoints Quadratures::of(const Feature& feature, std::optional<double> time) const {
  if (!(area_of(feature.parts) > 0)) return {};
  // A raster that was only given for its covariate must not weight the area by its own projection.
  const bool has_grid =
      targets_.grid() && (!targets_.has_default_grid() || targets_.to_lattice().is_identity());
  const std::vector<Polygon> parts = in_model(feature);
  if (has_grid) {
    const double wanted = area_of(parts) > 0 ? wanted_points(model_, parts) : most_points(model_);
    if (std::optional<AreaPoints> found = on_grid(feature, wanted, time)) return std::move(*found);
  }
  CellMerger merger(model_);
  add(area_cells(model_, parts, projection_.is_identity() ? Edges::as_numbered : Edges::short_way),
      time, merger);
  return merger.merged();
}

}  // namespace mrts::cli
