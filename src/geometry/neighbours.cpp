#include "geometry/neighbours.hpp"

#include <bitset>
#include <limits>
#include <nanoflann.hpp>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

// NOLINTBEGIN(readability-identifier-naming): the names are nanoflann's.

// A k-d tree on the first points.
struct Prefix {
  using Metric = nanoflann::L2_Simple_Adaptor<double, Prefix, double, std::size_t>;

  explicit Prefix(MatrixView first) : points(first), tree(static_cast<int>(first.cols()), *this) {}

  [[nodiscard]] std::size_t kdtree_get_point_count() const { return points.rows(); }
  [[nodiscard]] double kdtree_get_pt(std::size_t row, std::size_t axis) const {
    return points(row, axis);
  }
  template <class Box>
  bool kdtree_get_bbox(Box& /*box*/) const {
    return false;
  }

  MatrixView points;
  nanoflann::KDTreeSingleIndexAdaptor<Metric, Prefix, -1, std::size_t> tree;
};

// The best so far among the rows below a limit, in order.
class Nearest {
 public:
  using DistanceType = double;

  void reset(Index most, Index limit) {
    most_ = std::min(most, limit);
    limit_ = limit;
    found_.clear();
  }
  [[nodiscard]] bool full() const { return length(found_) == most_; }
  [[nodiscard]] std::size_t size() const { return found_.size(); }
  void sort() {}
  [[nodiscard]] Index row(Index j) const { return found_[j].second; }

  [[nodiscard]] double worstDist() const {
    constexpr double kTies = 1 + 1e-6;
    return full() ? kTies * found_.back().first + std::numeric_limits<double>::min()
                  : std::numeric_limits<double>::max();
  }

  bool addPoint(double squared_distance, std::size_t row) {
    const std::pair entry(static_cast<float>(std::min(squared_distance, 1e30)),
                          static_cast<Index>(row));
    if (entry.second >= limit_ || (full() && entry > found_.back())) return true;
    if (full()) found_.pop_back();
    found_.insert(std::upper_bound(found_.begin(), found_.end(), entry), entry);
    return true;
  }

 private:
  Index most_ = 0;
  Index limit_ = 0;
  std::vector<std::pair<float, Index>> found_;
};

// NOLINTEND(readability-identifier-naming)

}  // namespace

// Trees on ever shorter prefixes, so that at most half of the one searched is beyond the limit.
struct NeighbourSearch::Trees {
  Matrix points;
  std::vector<std::unique_ptr<Prefix>> prefixes;
};

NeighbourSearch::NeighbourSearch(Matrix points, Index least_limit)
    : trees_(std::make_unique<Trees>()) {
  constexpr Index kSmallestTree = 64;
  trees_->points = std::move(points);
  std::vector<Index> sizes;
  for (Index size = trees_->points.rows(); size > 0;
       size = size / 2 >= std::max(least_limit, kSmallestTree) ? size / 2 : 0)
    sizes.push_back(size);
  trees_->prefixes.resize(sizes.size());
  parallel_for(length(sizes), [&](Index i) {
    trees_->prefixes[i] = std::make_unique<Prefix>(trees_->points.row_block(0, sizes[i]));
  });
}

NeighbourSearch::NeighbourSearch(NeighbourSearch&& other) noexcept = default;
NeighbourSearch::~NeighbourSearch() = default;

const Matrix& NeighbourSearch::points() const {
  return trees_->points;
}

Neighbours NeighbourSearch::find(MatrixView targets, Index most,
                                 const std::vector<Index>& limits) const {
  most = std::min(most, points().rows());
  Neighbours result{most, targets.rows(), std::vector<Index>(most * targets.rows(), kNoNeighbour)};
  parallel_pieces(most > 0 ? targets.rows() : 0, 256, [&](Index first, Index count) {
    Nearest nearest;
    for (Index i = first; i < first + count; ++i) {
      const Index limit = limits.empty() ? points().rows() : limits[i];
      if (limit == 0) continue;
      auto prefix = trees_->prefixes.rbegin();
      while ((*prefix)->points.rows() < limit) ++prefix;
      std::array<double, 3> target{};
      for (Index c = 0; c < targets.cols(); ++c) target[c] = targets(i, c);
      nearest.reset(most, limit);
      (*prefix)->tree.findNeighbors(nearest, target.data(), {});
      for (Index j = 0; j < length(nearest); ++j) result.rows[i * most + j] = nearest.row(j);
    }
  });
  return result;
}

Neighbours NeighbourSearch::find_at_all_scales(MatrixView targets, Index most) const {
  // Each level is twice as coarse as the last, in the plane, and gives a sixth of the neighbours.
  constexpr Index kThinning = 4;
  constexpr Index kMostLevels = 3;
  const Index share = most / (2 * kMostLevels);
  std::vector<Index> limits;
  for (Index limit = points().rows() / kThinning; limit >= most && length(limits) < kMostLevels;
       limit /= kThinning)
    limits.push_back(limit);

  Neighbours result = find(targets, most);
  Index kept = most - share * length(limits);
  for (const Index limit : limits) {
    const Neighbours coarse =
        find(targets, kept + share, std::vector<Index>(targets.rows(), limit));
    parallel_for(targets.rows(), [&](Index i) {
      const auto first = result.rows.begin() + i * most;
      auto end = first + kept;
      for (Index j = 0; end < first + kept + share; ++j) {
        if (const Index row = coarse.view()(j, i); std::find(first, end, row) == end) *end++ = row;
      }
    });
    kept += share;
  }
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
