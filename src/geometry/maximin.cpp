#include "geometry/maximin.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "core/views.hpp"
#include "geometry/frame.hpp"

namespace mrts {
namespace {

constexpr Index kSitesInLeaf = 32;
constexpr float kTaken = -1;

float squared_gap(const Point& a, const Point& b) {
  double total = 0;
  for (std::size_t c = 0; c < a.size(); ++c) total += (a[c] - b[c]) * (a[c] - b[c]);
  return static_cast<float>(total);
}

}  // namespace

MaximinOrder::MaximinOrder(MatrixView points)
    : tree_(Frame::around(points).apply(points), kSitesInLeaf),
      gaps_(points.rows(), std::numeric_limits<float>::infinity()) {
  for (const PointTree::Site& site : tree_.sites) radii_.push_back(squared_gap(site.point, {}));
  for (const PointTree::Node& node : tree_.nodes) farthest_.push_back(node.begin);
  for (Index i = 1; i < points.rows(); ++i) next_ = farther(next_, i);
}

double MaximinOrder::bytes(Index points) {
  return static_cast<double>(points) * (sizeof(PointTree::Site) + 2 * sizeof(float) +
                                        4.0 * sizeof(PointTree::Node) / kSitesInLeaf);
}

std::vector<Index> MaximinOrder::rows_by_place() const {
  std::vector<Index> rows(tree_.sites.size());
  std::transform(tree_.sites.begin(), tree_.sites.end(), rows.begin(),
                 [](const PointTree::Site& site) { return site.row; });
  return rows;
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

void MaximinOrder::shrink_gaps(Index node, Index taken) {
  const PointTree::Node& box = tree_.nodes[node];
  const Point& point = tree_.sites[taken].point;
  Index& farthest = farthest_[node];
  if (taken < box.begin || taken >= box.end) {
    Point nearest{};
    for (std::size_t c = 0; c < point.size(); ++c)
      nearest[c] = std::clamp(point[c], box.low[c], box.high[c]);
    if (squared_gap(point, nearest) >= gaps_[farthest]) return;
  }
  if (tree_.is_leaf(node)) {
    for (Index i = box.begin; i < box.end; ++i)
      gaps_[i] = std::min(gaps_[i], squared_gap(point, tree_.sites[i].point));
    Index best = box.begin;
    for (Index i = box.begin + 1; i < box.end; ++i) {
      if (gaps_[i] >= gaps_[best] && gaps_[i] != kTaken) best = farther(i, best);
    }
    farthest = best;
    return;
  }
  shrink_gaps(2 * node + 1, taken);
  shrink_gaps(2 * node + 2, taken);
  farthest = farther(farthest_[2 * node + 1], farthest_[2 * node + 2]);
}

Index MaximinOrder::next() {
  const Index taken = next_;
  gaps_[taken] = kTaken;
  shrink_gaps(0, taken);
  next_ = farthest_.front();
  return tree_.sites[taken].row;
}

std::vector<Index> maximin_rows(MatrixView points, Index most) {
  std::vector<Index> rows(std::min(points.rows(), most));
  if (rows.empty()) return rows;
  MaximinOrder order(points);
  for (Index& row : rows) row = order.next();
  return rows;
}

}  // namespace mrts
