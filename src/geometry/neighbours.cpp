#include "geometry/neighbours.hpp"

#include <bitset>
#include <limits>
#include <numeric>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

constexpr Index kLeafSize = 24;

// The views of a search.
enum : std::uint8_t { kPlain, kSameTime, kSamePlace };

// One thread's search. It ranks rows by their squared distance in single precision, and then by
// their number; so it ranks boxes too, and many equal points cost no more than a few.
class Nearest {
 public:
  // Appends to `chosen` the `count` nearest rows below `limit` that it does not have yet.
  void append(const PointTree& tree, const Point& target, Index count, Index limit,
              std::vector<Index>& chosen) {
    count = std::min(count, limit);
    if (count == 0) return;
    target_ = target;
    limit_ = limit;
    known_.clear();
    std::copy_if(chosen.begin(), chosen.end(), std::back_inserter(known_),
                 [&](Index row) { return row < limit; });
    best_.assign(count, {std::numeric_limits<float>::infinity(), kNoNeighbour});
    visit(tree, 0);
    for (const Rank& found : best_) chosen.push_back(found.second);
  }

 private:
  using Rank = std::pair<float, Index>;

  [[nodiscard]] float gap_to(const Point& point) const {
    constexpr double kFarthest = 1e30;
    double total = 0;
    for (Index c = 0; c < kMostCoordinates; ++c)
      total += (point[c] - target_[c]) * (point[c] - target_[c]);
    return static_cast<float>(std::min(total, kFarthest));
  }

  [[nodiscard]] Rank best_in(const PointTree::Node& box) const {
    Point nearest{};
    for (Index c = 0; c < kMostCoordinates; ++c)
      nearest[c] = std::min(std::max(target_[c], box.low[c]), box.high[c]);
    return {gap_to(nearest), box.least_row};
  }

  void offer(const Rank& rank) {
    if (!(rank < best_.back()) ||
        std::find(known_.begin(), known_.end(), rank.second) != known_.end())
      return;
    auto place = best_.end() - 1;
    for (; place != best_.begin() && rank < place[-1]; --place) *place = place[-1];
    *place = rank;
  }

  void visit(const PointTree& tree, Index node) {
    if (tree.is_leaf(node)) {
      for (Index i = tree.nodes[node].begin; i < tree.nodes[node].end; ++i) {
        const PointTree::Site& site = tree.sites[i];
        const float gap = gap_to(site.point);
        if (gap <= best_.back().first && site.row < limit_) offer({gap, site.row});
      }
      return;
    }
    const std::array ranks = {best_in(tree.nodes[2 * node + 1]), best_in(tree.nodes[2 * node + 2])};
    const Index nearer = ranks[1] < ranks[0] ? 1 : 0;
    for (const Index child : {nearer, 1 - nearer}) {
      if (ranks[child] < best_.back() && ranks[child].second < limit_)
        visit(tree, 2 * node + 1 + child);
    }
  }

  Point target_{};
  Index limit_ = 0;
  std::vector<Index> known_;
  std::vector<Rank> best_;
};

}  // namespace

Index Scales::levels_among(Index points) const {
  Index count = 0;
  for (Index prefix = points / thinning;
       points > size() && count < levels && prefix >= std::max(shortest_prefix, per_level);
       prefix /= thinning)
    ++count;
  return count;
}

Excerpt::Excerpt(Index total, std::vector<Index> positions)
    : total_(total), positions_(std::move(positions)) {
  constexpr Index kPointsPerMark = 16;
  while ((total_ >> shift_) > length(positions_) / kPointsPerMark) ++shift_;
  marks_.resize((total_ >> shift_) + 2);
  for (const Index position : positions_) ++marks_[(position >> shift_) + 1];
  std::partial_sum(marks_.begin(), marks_.end(), marks_.begin());
}

Index Excerpt::position(Index point) const {
  return positions_.empty() ? point : point < length(positions_) ? positions_[point] : total_;
}

Index Excerpt::among_first(Index count) const {
  if (positions_.empty()) return count;
  const Index mark = std::min(count, total_) >> shift_;
  const auto first = positions_.begin();
  return std::lower_bound(first + marks_[mark], first + marks_[mark + 1], count) - first;
}

NeighbourSearch::NeighbourSearch(Matrix points, Index least_limit, Excerpt excerpt,
                                 std::optional<TimeWeights> in_time)
    : points_(std::move(points)), excerpt_(std::move(excerpt)) {
  const auto add_view = [&](double weight, MatrixView weighted) {
    std::vector<PointTree>& trees = views_.emplace_back(Weighted{weight, {}}).trees;
    for (Index size = weighted.rows(); size > 0;
         size = size / 2 >= std::max(least_limit, kLeafSize) ? size / 2 : 0)
      trees.emplace(trees.begin(), weighted.row_block(0, size), kLeafSize);
  };
  add_view(1, points_);
  if (!in_time || points_.rows() == 0) return;
  const Index time = points_.cols() - 1;
  first_ = views_.front().trees.back().nodes.front().low[time];
  last_ = views_.front().trees.back().nodes.front().high[time];
  for (const double weight : {in_time->same_time, in_time->same_place}) {
    Matrix weighted = points_;
    scale(weighted.col_block(time, 1), weight);
    add_view(weight, weighted);
  }
}

Neighbours NeighbourSearch::find(MatrixView targets, const Scales& scales,
                                 const std::vector<Index>& limits) const {
  const Index most = std::min(scales.size(), total());
  Neighbours result{most, targets.rows(), std::vector<Index>(most * targets.rows(), kNoNeighbour)};
  parallel_pieces(most > 0 ? targets.rows() : 0, 128, [&](Index first, Index count) {
    Nearest nearest;
    std::vector<Index> chosen;
    for (Index i = first; i < first + count; ++i) {
      const auto append = [&](Index view, Index wanted, Index limit) {
        if (wanted == 0) return;
        const auto& [weight, trees] = views_[view];
        const auto tree = std::find_if(trees.begin(), trees.end(), [&](const PointTree& t) {
          return length(t.sites) >= limit;
        });
        Point target = point_at(targets, i);
        target[targets.cols() - 1] = weight * clamped(target[targets.cols() - 1]);
        nearest.append(*tree, target, wanted, limit, chosen);
      };
      const auto part = [&](double share, Index whole) {
        return has_time() ? static_cast<Index>(share * static_cast<double>(whole)) : 0;
      };
      const Index limit = limits.empty() ? points_.rows() : limits[i];
      Index prefix = excerpt_.position(limit);
      Index levels = scales.levels_among(prefix);
      const Index near = most - levels * scales.per_level;
      const Index then = part(scales.same_time, near);
      const Index there = part(scales.same_place, near);
      chosen.clear();
      append(kPlain, near - then - there, limit);
      append(kSameTime, then, limit);
      append(kSamePlace, there, limit);
      while (levels-- > 0) {
        const Index coarse = excerpt_.among_first(prefix /= scales.thinning);
        const Index half = part(scales.same_time > 0 ? 0.5 : 0, scales.per_level);
        const Index quarter = part(scales.same_place > 0 ? 0.25 : 0, scales.per_level);
        append(kPlain, scales.per_level - half - quarter, coarse);
        append(kSameTime, half, coarse);
        append(kSamePlace, quarter, coarse);
      }
      std::remove_copy(chosen.begin(), chosen.end(), result.rows.begin() + i * most, kNoNeighbour);
    }
  });
  return result;
}

std::vector<Index> Neighbours::compact(std::vector<Index>& also) {
  Index end = 0;
  for (const auto* list : {&rows, &also}) {
    for (const Index row : *list) end = std::max(end, row + 1);
  }
  // A bit for each row, and the number of bits set before each word of them.
  constexpr Index kBits = 64;
  std::vector<std::bitset<kBits>> occurs(ceil_div(end, kBits));
  for (const auto* list : {&rows, &also}) {
    for (const Index row : *list) {
      if (row != kNoNeighbour) occurs[row / kBits][row % kBits] = true;
    }
  }
  std::vector<Index> used;
  std::vector<Index> before(occurs.size());
  for (Index word = 0; word < length(occurs); ++word) {
    before[word] = length(used);
    for (Index bit = 0; occurs[word].any() && bit < kBits; ++bit) {
      if (occurs[word][bit]) used.push_back(word * kBits + bit);
    }
  }
  for (auto* list : {&rows, &also}) {
    for (Index& row : *list) {
      if (row != kNoNeighbour)
        row = before[row / kBits] +
              static_cast<Index>((occurs[row / kBits] << (kBits - row % kBits)).count());
    }
  }
  return used;
}

}  // namespace mrts
