#include "validation/fold_distances.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/policy.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "formulas/sphere.hpp"
#include "geometry/frame.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

constexpr Index kPointsCompared = 2000;

// Appends that of each point of `from` to the nearest of `to`.
void add_distances(MatrixView from, Matrix to, std::vector<double>& distances) {
  const Index count = to.rows();
  const NeighbourSearch search(std::move(to), count);
  const Neighbours nearest = search.find(from, 1);
  for (Index i = 0; i < from.rows(); ++i)
    distances.push_back(std::sqrt(squared_distance(from, i, search.points(), nearest.rows[i])));
}

// Each lies between two sites, and so within their hull.
Matrix points_between(MatrixView sites, bool on_sphere) {
  Matrix points(kPointsCompared, sites.cols());
  Random random(1);
  for (Index i = 0; i < points.rows(); ++i) {
    const MutableMatrixView point = points.row_block(i, 1);
    const double along = random.uniform();
    for (const double share : {along, 1 - along})
      add_scaled(share, sites.row_block(random.below(sites.rows()), 1), point);
    if (on_sphere) scale(point, kSphereRadius / (norm(point) + kEpsilon));
  }
  return points;
}

}  // namespace

std::optional<std::string> flattering_folds_warning(MatrixView sites, bool on_sphere,
                                                    const std::vector<Index>& folds) {
  const auto rows_where = [&](const auto& test) {
    std::vector<Index> rows;
    for (Index i = 0; i < sites.rows(); ++i) {
      if (folds[i] >= 0 && test(folds[i])) rows.push_back(i);
    }
    return rows;
  };
  const Matrix located = (on_sphere ? Frame::sphere() : Frame::around(sites)).apply(sites);
  const Matrix all = select_rows(located, rows_where([](Index /*fold*/) { return true; }));
  if (distinct_rows(all).rows() < policy::kFewestSitesToCompare) return {};
  std::vector<double> held_out;
  for (Index fold = 0; length(held_out) < std::min(all.rows(), kPointsCompared); ++fold) {
    add_distances(select_rows(located, rows_where([&](Index own) { return own == fold; })),
                  select_rows(located, rows_where([&](Index own) { return own != fold; })),
                  held_out);
  }
  std::vector<double> mapped;
  add_distances(points_between(all, on_sphere), all, mapped);
  const Team& alone = *Team::alone();
  const double ratio = alone.quantile(mapped, 0.5) / alone.quantile(held_out, 0.5);
  if (!(ratio > policy::kFlatteringRatio)) return {};
  return fmt::format(
      "random folds flatter these sites, which lie along lines or in clusters: a point of a map is "
      "typically {:.1f} times as far from the data as a held-out site is, so its error is larger. "
      "The split blocks gives the error in wide gaps, which may be larger still",
      ratio);
}

}  // namespace mrts
