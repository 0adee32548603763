#include "basis/knots.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "devices/selection.hpp"
#include "geometry/maximin.hpp"
#include "geometry/site_index.hpp"
#include "ranks/ordering.hpp"

namespace mrts {
namespace {

// Knots thinner than this, relative to their diameter, leave the slope across them to rounding.
constexpr double kThinnest = 1e-7;

// The rank's own among the first `most` in maximin order.
std::vector<Index> spread_rows(const MappedPoints& points, Index most, const Job& job,
                               const Team& team, bool& is_subset) {
  const Index rows = points.view().rows();
  job.require_memory(MaximinOrder::bytes(rows), fmt::format("choosing knots among {} sites", rows),
                     "build the basis on a sample of the sites");
  return first_in_order(
      points, most, team, is_subset,
      [&](Index taken) { job.report("choosing knots", taken, most); },
      select_resident(job, order_cost(rows)));
}

// Gram–Schmidt on X, twice over each column.
Matrix orthonormal_affine_terms(const Knots& knots) {
  const Index d = knots.sites.cols();
  // Far from the origin, the coordinates' own rounding lends a line a false thickness.
  double rounding = 0;
  for (Index c = 0; c < d; ++c) {
    rounding = std::max(rounding, 8 * kEpsilon * max_abs(knots.sites.col_block(c, 1)) /
                                      knots.frame.length_along(c));
  }
  const double shortest = std::max(kThinnest, rounding) * std::sqrt(knots.count());
  Matrix u = affine_terms(knots.points, knots.frame.is_sphere ? 1 : d + 1);
  for (Index j = 0; j < u.cols(); ++j) {
    const MutableMatrixView column = u.col_block(j, 1);
    for (Index step = 0; step < 2 * j; ++step) {
      const MatrixView earlier = u.col_block(step % j, 1);
      add_scaled(-dot(earlier, column), earlier, column);
    }
    const double size = norm(column);
    require(j == 0 || size > shortest || d == 1,
            "the {}-dimensional sites are {}; drop a coordinate, or rotate the sites so that one "
            "is constant and drop that; or, if one axis is in far smaller units, rescale it",
            d, d == 2 ? "collinear (on one line)" : "coplanar (in one plane)");
    scale(column, 1 / size);
  }
  return u;
}

}  // namespace

Matrix pick_sites(MatrixView sites, Index most, bool on_sphere, const Job& job, bool& is_subset,
                  const Units& units, const Team& team) {
  const Frame frame{{}, 1, on_sphere, units};
  frame.check(sites, "sites");
  const bool is_mapped = on_sphere || units != kEqualUnits;
  const auto spread = [&] {
    return spread_rows(is_mapped ? frame.mapped(sites) : MappedPoints(sites), most, job, team,
                       is_subset);
  };
  const Matrix picked =
      team.gather(team.sum(sites.rows()) <= most ? Matrix(sites) : select_rows(sites, spread()));
  return select_rows(picked, distinct_row_numbers(is_mapped ? frame.apply(picked) : picked));
}

Knots choose_knots(MatrixView sites, Index most, bool on_sphere, const Job& job, const Units& units,
                   const Team& team) {
  const Index d = sites.cols();
  require(most > d, "max_knots is {}; a basis in {} dimensions needs at least {}", most, d, d + 1);
  Knots knots;
  knots.sites = pick_sites(sites, most, on_sphere, job, knots.is_subset, units, team);
  require(knots.count() > d,
          "too few distinct sites: there are {}, and a basis in {} dimensions needs at least {}",
          knots.count(), d, d + 1);
  knots.radial = radial_for(d, on_sphere);
  knots.frame = on_sphere ? Frame::sphere() : Frame::around(knots.sites, units);
  knots.points = knots.frame.apply(knots.sites);
  knots.u = orthonormal_affine_terms(knots);
  return knots;
}

Index enough_knots(Index functions) {
  constexpr Index kFewest = 5000;
  constexpr Index kPerFunction = 4;
  return std::max(kFewest, kPerFunction * functions);
}

}  // namespace mrts
