#include "geometry/point_tree.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

using Place = std::vector<PointTree::Site>::iterator;

// As std::nth_element along an axis. Its partition has no branch that depends on the points, which
// halves the time. Ties, or a poor pivot, leave the rest to that.
void select_along(Place first, Place middle, Place last, Index axis) {
  constexpr Index kFew = 32;
  const auto is_less = [axis](const PointTree::Site& a, const PointTree::Site& b) {
    return std::pair(a.point[axis], a.row) < std::pair(b.point[axis], b.row);
  };
  for (Index before = 2 * (last - first);
       last - first > kFew && 10 * (last - first) < 9 * before;) {
    before = last - first;
    constexpr Index kSample = 15;
    std::array<double, kSample> sample{};
    for (Index i = 0; i < kSample; ++i)
      sample[i] = first[(2 * i + 1) * before / (2 * kSample)].point[axis];
    const Index rank = std::clamp<Index>((middle - first) * kSample / before, 2, kSample - 3);
    std::nth_element(sample.begin(), sample.begin() + rank, sample.end());
    auto edge = first;
    for (auto site = first; site != last; ++site) {
      const bool is_below = site->point[axis] < sample[rank];
      std::iter_swap(site, edge);
      edge += Index{is_below};
    }
    (middle < edge ? last : first) = edge;
  }
  std::nth_element(first, middle, last, is_less);
}

void bound_and_split(PointTree& tree, Index node) {
  PointTree::Node& box = tree.nodes[node];
  const auto first = tree.sites.begin() + box.begin;
  const auto last = tree.sites.begin() + box.end;
  box.low = box.high = first->point;
  box.least_row = first->row;
  std::for_each(first, last, [&](const PointTree::Site& site) {
    box.least_row = std::min(box.least_row, site.row);
    for (Index c = 0; c < kMostCoordinates; ++c) {
      box.low[c] = std::min(box.low[c], site.point[c]);
      box.high[c] = std::max(box.high[c], site.point[c]);
    }
  });
  if (tree.is_leaf(node)) return;

  Index widest = 0;
  for (Index c = 1; c < kMostCoordinates; ++c) {
    if (box.high[c] - box.low[c] > box.high[widest] - box.low[widest]) widest = c;
  }
  select_along(first, first + box.size() / 2, last, widest);
  tree.nodes[2 * node + 1].begin = box.begin;
  tree.nodes[2 * node + 1].end = tree.nodes[2 * node + 2].begin = box.begin + box.size() / 2;
  tree.nodes[2 * node + 2].end = box.end;
}

}  // namespace

double PointTree::Node::longest_side() const {
  double longest = 0;
  for (Index c = 0; c < kMostCoordinates; ++c) longest = std::max(longest, high[c] - low[c]);
  return longest;
}

double PointTree::Node::gap_to(const Node& other) const {
  double total = 0;
  for (Index c = 0; c < kMostCoordinates; ++c) {
    const double gap = std::max({0.0, low[c] - other.high[c], other.low[c] - high[c]});
    total += gap * gap;
  }
  return std::sqrt(total);
}

PointTree::PointTree(MatrixView points, Index leaf_size) : sites(points.rows()) {
  for (Index i = 0; i < points.rows(); ++i) sites[i] = {point_at(points, i), i};
  Index leaves = 1;
  while (leaves * leaf_size < points.rows()) leaves *= 2;
  nodes.resize(2 * leaves - 1);
  nodes.front().end = points.rows();
  constexpr Index kPointsPerTask = 2048;
  for (Index width = 1; width <= leaves; width *= 2) {
    parallel_pieces(width, ceil_div(kPointsPerTask * width, points.rows()),
                    [&](Index first, Index count) {
                      for (Index i = first; i < first + count; ++i)
                        bound_and_split(*this, width - 1 + i);
                    });
  }
}

}  // namespace mrts
