#include "geometry/maximin.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "core/views.hpp"

namespace mrts {
namespace {

constexpr Index kSitesInLeaf = 32;
constexpr float kTaken = -1;

float squared_gap(const Point& a, const Point& b) {
  double total = 0;
  for (std::size_t c = 0; c < a.size(); ++c) total += (a[c] - b[c]) * (a[c] - b[c]);
  return static_cast<float>(total);
}

float squared_gap(const Point& point, const PointTree::Node& box) {
  Point nearest{};
  for (std::size_t c = 0; c < point.size(); ++c)
    nearest[c] = std::clamp(point[c], box.low[c], box.high[c]);
  return squared_gap(point, nearest);
}

}  // namespace

bool MaximinOrder::Claim::operator<(const Claim& other) const {
  return std::tie(other.gap, radius, point) < std::tie(gap, other.radius, other.point);
}

MaximinOrder::MaximinOrder(MatrixView points, const Frame& frame)
    : tree_(frame.apply(points), kSitesInLeaf),
      gaps_(points.rows(), std::numeric_limits<float>::infinity()) {
  for (const PointTree::Site& site : tree_.sites)
    radii_.push_back(squared_gap(site.point, Point{}));
  for (const PointTree::Node& node : tree_.nodes) farthest_.push_back(node.begin);
  for (Index i = 1; i < points.rows(); ++i) next_ = farther(next_, i);
  farthest_.front() = next_;
}

double MaximinOrder::bytes(Index points) {
  return static_cast<double>(points) * (sizeof(PointTree::Site) + 2 * sizeof(float) +
                                        4.0 * sizeof(PointTree::Node) / kSitesInLeaf);
}

bool MaximinOrder::has_rival(const Claim& claim, Index node) const {
  const PointTree::Node& box = tree_.nodes[node];
  if (gaps_[farthest_[node]] < claim.gap || squared_gap(claim.point, box) >= claim.gap)
    return false;
  if (!tree_.is_leaf(node)) return has_rival(claim, 2 * node + 1) || has_rival(claim, 2 * node + 2);
  for (Index i = box.begin; i < box.end; ++i) {
    if (claim_of(i) < claim && squared_gap(claim.point, tree_.sites[i].point) < claim.gap)
      return true;
  }
  return false;
}

// Rounded coordinates give many equal gaps. The distance from the centroid settles nearly all of
// them, and unlike the coordinates it survives a rotation.
bool MaximinOrder::wins_tie(Index a, Index b) const {
  return std::tie(radii_[a], tree_.sites[a].point, tree_.sites[a].row) <
         std::tie(radii_[b], tree_.sites[b].point, tree_.sites[b].row);
}

Index MaximinOrder::farther(Index a, Index b) const {
  if (gaps_[a] != gaps_[b]) return gaps_[a] > gaps_[b] ? a : b;
  return wins_tie(a, b) ? a : b;
}

// A point changes only those that come after it, and so none beyond its own gap. `site` is where it
// is in the tree, if it is.
void MaximinOrder::shrink_gaps(Index node, const Claim& taken, Index site) {
  const PointTree::Node& box = tree_.nodes[node];
  Index& farthest = farthest_[node];
  if ((site < box.begin || site >= box.end) &&
      squared_gap(taken.point, box) >= std::min(gaps_[farthest], taken.gap))
    return;
  if (tree_.is_leaf(node)) {
    for (Index i = box.begin; i < box.end; ++i) {
      const float gap = squared_gap(taken.point, tree_.sites[i].point);
      gaps_[i] = gap < std::min(gaps_[i], taken.gap) ? gap : gaps_[i];
    }
    Index best = box.begin;
    for (Index i = box.begin + 1; i < box.end; ++i) {
      if (gaps_[i] >= gaps_[best] && gaps_[i] != kTaken) best = farther(i, best);
    }
    farthest = best;
    return;
  }
  shrink_gaps(2 * node + 1, taken, site);
  shrink_gaps(2 * node + 2, taken, site);
  farthest = farther(farthest_[2 * node + 1], farthest_[2 * node + 2]);
}

Index MaximinOrder::next() {
  const Index site = next_;
  const Claim taken = claim();
  gaps_[site] = kTaken;
  shrink_gaps(0, taken, site);
  next_ = farthest_.front();
  return tree_.sites[site].row;
}

void MaximinOrder::yield_to(const Claim& claim) {
  shrink_gaps(0, claim, -1);
  next_ = farthest_.front();
}

std::vector<Index> maximin_rows(MatrixView points, Index most) {
  std::vector<Index> rows(std::min(points.rows(), most));
  if (rows.empty()) return rows;
  MaximinOrder order(points, Frame::around(points));
  for (Index& row : rows) row = order.next();
  return rows;
}

}  // namespace mrts
