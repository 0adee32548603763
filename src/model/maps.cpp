#include "mrts/maps.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/job.hpp"
#include "core/views.hpp"
#include "geometry/grid.hpp"
#include "geometry/interior.hpp"
#include "geometry/lon_lat.hpp"
#include "model/latent.hpp"

namespace mrts {
namespace {

// The mean semivariance between points of the box. Unlike a sill, it is finite for any field.
double variance_across_box(const Model& model, const Context& context) {
  constexpr std::array<Index, 3> kPointsPerSide = {200, 14, 6};
  const Matrix box = map_extent(model);
  const Grid grid(std::vector<Index>(box.cols(), kPointsPerSide.at(box.cols() - 1)), box);
  const Matrix points = grid.points(0, grid.size());
  const Matrix covariance = model.covariance(points, points, context);
  const auto n = static_cast<double>(points.rows());
  double trace = 0;
  for (Index i = 0; i < points.rows(); ++i) trace += covariance(i, i);
  return (trace - sum(covariance) / n) / (n - 1);
}

}  // namespace

Matrix map_extent(const Model& model) {
  // Data that leave no more of the circle than this are global.
  constexpr double kLeastGap = 60;
  Matrix box = model.summary().bounds;
  // A rank sees only its own sites.
  if (!model.basis().is_spherical() || !model.impl().partition->team().is_alone()) return box;
  std::vector<double> longitudes = to_vector(model.basis().knots().col_block(0, 1));
  for (const SharedGroup& group : model.impl().posterior->field().groups) {
    for (Index i = 0; i < group->data.rows(); ++i) longitudes.push_back(group->data.sites(i, 0));
  }
  std::sort(longitudes.begin(), longitudes.end());
  double widest = std::max(kLeastGap, kDegreesPerTurn - (box(1, 0) - box(0, 0)));
  for (std::size_t i = 1; i < longitudes.size(); ++i) {
    const double west = longitudes[i];
    const double east = longitudes[i - 1] + kDegreesPerTurn;
    if (kDegreesPerTurn - (east - west) <= widest ||
        longitudes.back() - longitudes.front() > kDegreesPerTurn)
      continue;
    widest = kDegreesPerTurn - (east - west);
    const double shift = west > kDegreesPerTurn / 2 ? kDegreesPerTurn : 0;
    box(0, 0) = west - shift;
    box(1, 0) = east - shift;
  }
  return box;
}

MapAxes map_axes(const Model& model) {
  const Visit visit;
  return map_axes(model.names(), model.basis().is_spherical(), model.summary().bounds);
}

void wrap_longitudes(const Model& model, MutableMatrixView points) {
  const Visit visit;
  require_valid(points, "points");
  const MapAxes axes = map_axes(model);
  if (!axes.has_longitudes || model.basis().is_spherical() ||
      points.cols() != model.basis().dimension())
    return;
  wrap_around(sum(model.summary().bounds.col_block(axes.east, 1)) / 2,
              points.col_block(axes.east, 1));
}

Matrix map_opacity(const Model& model, const Sites& points, const Context& context) {
  constexpr double kEnoughExplained = 0.4;
  constexpr double kFaintest = 0.25;
  const Job job(context);
  const Model::Impl& parts = model.impl();
  require(parts.partition->team().is_alone(), "a model that is spread over ranks cannot do this");
  parts.check(points, is_long(points) ? 1 : model.replicates());
  // Curves add to what there is to explain, as they do to the error.
  double variance = variance_across_box(model, context) + std::pow(parts.summary.interaction_sd, 2);
  for (const EffectSummary& effect : parts.summary.effects)
    variance += effect.kind == EffectKind::curve ? effect.sd * effect.sd : 0;
  Matrix result = parts.posterior->marginals(targets_of(parts, points), job).variance;
  for_each_entry(result, [&](Index i, Index t) {
    const double explained = variance > 0 ? 1 - result(i, t) / variance : 1;
    result(i, t) = kFaintest + (1 - kFaintest) * std::clamp(explained / kEnoughExplained, 0.0, 1.0);
  });
  return result;
}

Matrix regular_grid(const std::vector<Index>& shape, MatrixView box) {
  const Context context;
  const Job job(context);
  require_finite(box, "the grid's box");
  require(box.rows() == 2 && box.cols() == length(shape) && !shape.empty(),
          "the grid has {0} sides, so its box must be 2 × {0}, and not {1} × {2}", shape.size(),
          box.rows(), box.cols());
  double bytes = bytes_of(1, box.cols());
  for (const Index side : shape) {
    require(side > 0, "a side of the grid has {} points; give at least one", side);
    bytes *= static_cast<double>(side);
  }
  job.require_memory(bytes, "the grid", "make it in parts");
  const Grid grid(shape, box);
  return grid.points(0, grid.size());
}

std::vector<Index> rows_inside(const std::vector<Polygon>& polygons, MatrixView points) {
  const Visit visit;
  require_points(points, 2, "points");
  check_polygons(polygons);
  std::vector<Index> rows;
  if (polygons.empty()) return rows;
  const Interior interior(polygons);
  for (Index i = 0; i < points.rows(); ++i) {
    if (interior.contains(points(i, 0), points(i, 1))) rows.push_back(i);
  }
  return rows;
}

Polygon to_polygon(MatrixView corners) {
  require_valid(corners, "corners");
  require(corners.cols() == 2, "the corners have {} columns; give two", corners.cols());
  Polygon polygon(1);
  for (Index i = 0; i < corners.rows(); ++i) {
    if (std::isnan(corners(i, 0)) && std::isnan(corners(i, 1))) {
      polygon.emplace_back();
    } else {
      polygon.back().push_back({corners(i, 0), corners(i, 1)});
    }
  }
  if (polygon.back().empty()) polygon.pop_back();
  return polygon;
}

}  // namespace mrts
