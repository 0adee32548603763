#include "basis/knots.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// Knots thinner than this, relative to their diameter, leave the slope across them to rounding.
constexpr double kThinnest = 1e-7;

// The rows of `sites` to take, in the order of their coordinates.
std::vector<Index> pick_rows(MatrixView sites, Index most, const Job& job, bool& is_subset) {
  if (sites.rows() <= most) return distinct_row_numbers(sites);
  job.require_memory(MaximinOrder::bytes(sites.rows()),
                     fmt::format("choosing knots among {} sites", sites.rows()),
                     "build the basis on a sample of the sites");
  constexpr Index kReportEvery = 1024;
  MaximinOrder order(sites);
  std::vector<Index> rows;
  while (length(rows) < most && order.has_distinct()) {
    if (length(rows) % kReportEvery == 0) job.report("choosing knots", length(rows), most);
    rows.push_back(order.next());
  }
  is_subset = order.has_distinct();
  std::vector<Index> sorted = distinct_row_numbers(select_rows(sites, rows));
  for (Index& row : sorted) row = rows[row];
  return sorted;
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
                  const Units& units) {
  const Frame frame{{}, 1, on_sphere, units};
  frame.check(sites, "sites");
  const bool is_mapped = on_sphere || units != kEqualUnits;
  const Matrix mapped = is_mapped ? frame.apply(sites) : Matrix();
  return select_rows(sites, pick_rows(is_mapped ? mapped.view() : sites, most, job, is_subset));
}

Knots choose_knots(MatrixView sites, Index most, bool on_sphere, const Job& job,
                   const Units& units) {
  const Index d = sites.cols();
  require(most > d, "max_knots is {}; a basis in {} dimensions needs at least {}", most, d, d + 1);
  Knots knots;
  knots.sites = pick_sites(sites, most, on_sphere, job, knots.is_subset, units);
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
