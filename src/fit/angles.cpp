#include "fit/angles.hpp"

#include <cmath>

#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/lon_lat.hpp"
#include "geometry/neighbours.hpp"

namespace mrts {
namespace {

// The turn that the values nearly fill, from 0 or around it; or else zero.
double turn_of(const Observations& data) {
  constexpr double kFilled = 0.9;
  constexpr double kRounding = 1.001;
  Matrix ends(0, 1);
  for (const Group& group : data.groups) {
    const MatrixView all = MatrixView::column_major(group.values.data(), group.values.size(), 1);
    if (!all.empty()) ends = bounding_box(stacked({ends, bounding_box(all)}));
  }
  ends = bounding_box(ends, data.team());
  const double low = ends(0, 0);
  const double high = ends(1, 0);
  for (const double turn : {kDegreesPerTurn, 2 * kPi}) {
    const double reach = low < 0 ? turn / 2 : turn;
    if (high - low > kFilled * turn && max_abs(ends) <= kRounding * reach) return turn;
  }
  return 0;
}

}  // namespace

std::optional<std::string> describe_angles(const Observations& data, const Frame& frame) {
  constexpr Index kSample = 2000;
  constexpr Index kMostGroups = 20;
  constexpr Index kNeighbours = 4;  // With the row itself.
  // Of the squared differences, once they are taken the short way round. Values that are
  // independent and fill the turn leave a half.
  constexpr double kMostLeft = 0.2;
  // Values on each side of the seam. A few outliers have fewer.
  constexpr double kFewestAtSeam = 4;
  const double turn = turn_of(data);
  if (turn == 0) return {};
  // Squares along a line and around the circle; rows high and low at the seam.
  Matrix totals(1, 4);
  for (const Index g : evenly_spaced(length(data.groups), kMostGroups)) {
    const Group& group = data.groups[g];
    if (group.rows() < kNeighbours) continue;
    const std::vector<Index> rows = evenly_spaced(group.rows(), kSample);
    const Matrix points = frame.apply(select_rows(group.sites, rows));
    const Neighbours near = NeighbourSearch(points, points.rows()).find(points, kNeighbours);
    for (const Index t : evenly_spaced(group.values.cols(), kMostGroups)) {
      for (Index i = 0; i < points.rows(); ++i) {
        int side = 0;
        for (Index k = 0; k < kNeighbours; ++k) {
          const double step = group.values(rows[i], t) - group.values(rows[near.view()(k, i)], t);
          const double around = std::remainder(step, turn);
          totals(0, 0) += step * step;
          totals(0, 1) += around * around;
          if (std::abs(step) > turn / 2) side = step > 0 ? 2 : 3;
        }
        if (side != 0) ++totals(0, side);
      }
    }
  }
  data.team().add_up({totals});
  if (totals(0, 1) > kMostLeft * totals(0, 0) ||
      std::min(totals(0, 2), totals(0, 3)) < kFewestAtSeam)
    return {};
  return "the values look like angles, whose two ends meet, and averages across that seam are "
         "wrong; fit their sine and their cosine, and take atan2 of the two predictions";
}

}  // namespace mrts
