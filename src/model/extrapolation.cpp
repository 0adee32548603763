// Points that are far outside what a model was fitted to.

#include <fmt/format.h>

#include <cmath>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "data/observations.hpp"
#include "geometry/frame.hpp"
#include "geometry/grid.hpp"
#include "mrts/matching.hpp"

namespace mrts {
namespace {

// The points that are farther from a 2 × d box than its diagonal is long.
Index count_far(MatrixView points, MatrixView box) {
  const double limit = squared_distance(box, 0, box, 1);
  Index count = 0;
  for (Index i = 0; i < points.rows() && limit > 0; ++i) {
    double square = 0;
    for (Index c = 0; c < box.cols(); ++c) {
      const double beyond = std::max({box(0, c) - points(i, c), points(i, c) - box(1, c), 0.0});
      square += beyond * beyond;
    }
    count += square > limit ? 1 : 0;
  }
  return count;
}

Index count_far_places(const Model& model, MatrixView points) {
  constexpr Index kSide = 9;
  if (!model.basis().is_spherical()) return count_far(points, model.summary().bounds);
  const Frame sphere = Frame::sphere();
  // The sites' own box spans the globe if they are on both sides of the date line, which only costs
  // a warning.
  const Matrix outline = Grid({kSide, kSide}, model.summary().bounds).points(0, kSide * kSide);
  return count_far(sphere.apply(points), bounding_box(sphere.apply(outline)));
}

std::string spelled(MatrixView box, Index column) {
  return fmt::format("{:.6g} to {:.6g}", box(0, column), box(1, column));
}

}  // namespace

std::vector<std::string> extrapolation_warnings(const Model& model, const Sites& points) {
  const Visit visit;
  const FitSummary& summary = model.summary();
  const Names& names = model.names();
  require_valid(points.coordinates, "points");
  require_valid(points.covariates, "covariates");
  std::vector<std::string> warnings;
  if (points.coordinates.cols() != summary.bounds.cols()) return warnings;
  if (const Index far = count_far_places(model, points.coordinates); far > 0) {
    std::string box;
    for (Index c = 0; c < summary.bounds.cols(); ++c)
      box += (c > 0 ? ", " : "") + spelled(summary.bounds, c);
    warnings.push_back(fmt::format(
        "{} points are far outside the sites ({}); check the units, the order and the system of "
        "their coordinates",
        far, box));
  }
  const Matrix& ranges = summary.covariate_bounds;
  for (Index j = 0; j < ranges.cols() && points.covariates.cols() == ranges.cols(); ++j) {
    const Index far = count_far(points.covariates.col_block(j, 1), ranges.col_block(j, 1));
    if (far == 0) continue;
    warnings.push_back(
        fmt::format("{} points have {} far outside its range in the fit ({}); check its units", far,
                    covariate_name(names, j), spelled(ranges, j)));
  }
  return warnings;
}

}  // namespace mrts
