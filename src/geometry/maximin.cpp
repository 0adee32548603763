#include "geometry/maximin.hpp"

#include <algorithm>
#include <limits>
#include <tuple>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"

namespace mrts {
namespace {

constexpr Index kLeafSize = 64;
constexpr float kTaken = -1;

float squared_gap(const std::array<double, 3>& a, const std::array<double, 3>& b) {
  double total = 0;
  for (std::size_t c = 0; c < a.size(); ++c) total += (a[c] - b[c]) * (a[c] - b[c]);
  return static_cast<float>(total);
}

}  // namespace

MaximinOrder::MaximinOrder(MatrixView points) : sites_(points.rows()) {
  const Frame frame = Frame::around(points);
  for_each_entry(points, [&](Index i, Index c) {
    sites_[i].point[c] = (points(i, c) - frame.centre[c]) / frame.length;
    sites_[i].row = i;
    sites_[i].gap = std::numeric_limits<float>::infinity();
  });

  for (Site& site : sites_) site.radius = squared_gap(site.point, {});

  Index leaves = 1;
  while (leaves * kLeafSize < points.rows()) leaves *= 2;
  nodes_.resize(2 * leaves - 1);
  nodes_.front().end = points.rows();
  for (Index width = 1; width <= leaves; width *= 2) {
    parallel_for(width, [&](Index i) { split(width - 1 + i); });
  }

  next_ = std::min_element(sites_.begin(), sites_.end(), wins_tie) - sites_.begin();
}

double MaximinOrder::bytes(Index points) {
  return static_cast<double>(points) * (sizeof(Site) + 4.0 * sizeof(Node) / kLeafSize);
}

std::vector<Index> MaximinOrder::rows_by_place() const {
  std::vector<Index> rows(sites_.size());
  std::transform(sites_.begin(), sites_.end(), rows.begin(),
                 [](const Site& site) { return site.row; });
  return rows;
}

bool MaximinOrder::is_leaf(Index node) const {
  return 2 * node + 1 >= length(nodes_);
}

void MaximinOrder::split(Index node) {
  Node& box = nodes_[node];
  box.farthest = box.begin;
  box.low = box.high = sites_[box.begin].point;
  std::size_t widest = 0;
  for (Index i = box.begin; i < box.end; ++i) {
    for (std::size_t c = 0; c < box.low.size(); ++c) {
      box.low[c] = std::min(box.low[c], sites_[i].point[c]);
      box.high[c] = std::max(box.high[c], sites_[i].point[c]);
    }
  }
  if (is_leaf(node)) return;
  for (std::size_t c = 1; c < box.low.size(); ++c) {
    if (box.high[c] - box.low[c] > box.high[widest] - box.low[widest]) widest = c;
  }
  const Index middle = box.begin + (box.end - box.begin) / 2;
  std::nth_element(sites_.begin() + box.begin, sites_.begin() + middle, sites_.begin() + box.end,
                   [&](const Site& a, const Site& b) { return a.point[widest] < b.point[widest]; });
  nodes_[2 * node + 1].begin = box.begin;
  nodes_[2 * node + 1].end = nodes_[2 * node + 2].begin = middle;
  nodes_[2 * node + 2].end = box.end;
}

// Rounded coordinates give many equal gaps. The distance from the centroid settles nearly all of
// them, and unlike the coordinates it survives a rotation.
bool MaximinOrder::wins_tie(const Site& a, const Site& b) {
  return std::tie(a.radius, a.point, a.row) < std::tie(b.radius, b.point, b.row);
}

Index MaximinOrder::farther(Index a, Index b) const {
  const Site& first = sites_[a];
  const Site& second = sites_[b];
  if (first.gap != second.gap) return first.gap > second.gap ? a : b;
  return wins_tie(first, second) ? a : b;
}

void MaximinOrder::shrink_gaps(Index node, Index taken) {
  Node& box = nodes_[node];
  const Point& point = sites_[taken].point;
  if (taken < box.begin || taken >= box.end) {
    Point nearest{};
    for (std::size_t c = 0; c < point.size(); ++c) {
      nearest[c] = std::clamp(point[c], box.low[c], box.high[c]);
    }
    if (squared_gap(point, nearest) >= sites_[box.farthest].gap) return;
  }
  if (is_leaf(node)) {
    box.farthest = box.begin;
    for (Index i = box.begin; i < box.end; ++i) {
      sites_[i].gap = std::min(sites_[i].gap, squared_gap(point, sites_[i].point));
      box.farthest = farther(i, box.farthest);
    }
    return;
  }
  shrink_gaps(2 * node + 1, taken);
  shrink_gaps(2 * node + 2, taken);
  box.farthest = farther(nodes_[2 * node + 1].farthest, nodes_[2 * node + 2].farthest);
}

Index MaximinOrder::next() {
  const Index taken = next_;
  sites_[taken].gap = kTaken;
  shrink_gaps(0, taken);
  next_ = nodes_.front().farthest;
  return sites_[taken].row;
}

std::vector<Index> maximin_rows(MatrixView points, Index most) {
  std::vector<Index> rows(std::min(points.rows(), most));
  if (rows.empty()) return rows;
  MaximinOrder order(points);
  for (Index& row : rows) row = order.next();
  return rows;
}

// The gaps collapse once every place has a point. Until then, twice as many points are at worst
// about half as far apart.
Index count_places(MatrixView points, Index most) {
  constexpr float kCollapse = 0.15F;
  if (points.rows() == 0) return 0;
  MaximinOrder order(points);
  std::vector<float> gaps;
  while (length(gaps) < most && order.has_distinct()) {
    const Index half = (length(gaps) + 1) / 2;
    if (gaps.size() > 1 && order.next_gap() < kCollapse * kCollapse * gaps[half]) break;
    gaps.push_back(order.next_gap());
    order.next();
  }
  return length(gaps);
}

}  // namespace mrts
