#include "geometry/neighbours.hpp"

#include <atomic>
#include <bitset>
#include <numeric>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/hilbert.hpp"
#include "geometry/nearest.hpp"

namespace mrts {
namespace {

// The views of a search.
enum : std::uint8_t { kPlain, kSameTime, kSamePlace, kViews };

// The `rows` that are below `limit`, in their order.
std::vector<Index> rows_below(const std::vector<Index>& rows, Index limit) {
  std::vector<Index> some(limit + 1);
  Index count = 0;
  for (const Index row : rows) {
    some[count] = row;
    count += Index{row < limit};
  }
  some.pop_back();
  return some;
}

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
                                 std::optional<TimeWeights> in_time, std::vector<Index> by_place)
    : points_(std::move(points)), excerpt_(std::move(excerpt)) {
  const auto add_view = [&](double weight, MatrixView weighted, std::vector<Index> rows) {
    std::vector<WideTree>& trees = views_.emplace_back(Weighted{weight, {}}).trees;
    for (; !rows.empty(); rows = rows_below(rows, length(rows) / 2)) {
      trees.emplace(trees.begin(), weighted, rows);
      if (length(rows) / 2 < std::max(least_limit, kFan)) break;
    }
  };
  add_view(1, points_,
           length(by_place) == points_.rows() ? std::move(by_place) : hilbert_rows(points_));
  if (!in_time || points_.rows() == 0) return;
  const Index time = points_.cols() - 1;
  const double* times = &points_(0, time);
  first_ = *std::min_element(times, times + points_.rows());
  last_ = *std::max_element(times, times + points_.rows());
  for (const double weight : {in_time->same_time, in_time->same_place}) {
    Matrix weighted = points_;
    scale(weighted.col_block(time, 1), weight);
    add_view(weight, weighted, hilbert_rows(weighted));
  }
}

Neighbours NeighbourSearch::find(MatrixView targets, const Scales& scales,
                                 const std::vector<Index>& limits) const {
  const Index most = std::min(scales.size(), total());
  // At an observed time, points before and after tie. A prediction leans to the past, so that a
  // time which is off by a rounding error has the same neighbours.
  constexpr double kLean = 1e-7;  // Located sites span about 1.
  const double lean = has_time() && limits.empty() ? kLean : 0;
  Neighbours result{most, targets.rows(), std::vector<Index>(most * targets.rows(), kNoNeighbour)};
  parallel_pieces(most > 0 ? targets.rows() : 0, 128, [&](Index first, Index count) {
    std::vector<NearestScratch> scratches((1 + scales.levels) * kViews);
    std::vector<Index> chosen;
    for (Index i = first; i < first + count; ++i) {
      auto next_scratch = scratches.begin();
      const auto append = [&](Index view, Index wanted, Index limit) {
        NearestScratch& scratch = *next_scratch++;
        if (wanted == 0 || limit == 0) return;
        const auto& [weight, trees] = views_[view];
        const auto tree = std::find_if(trees.begin(), trees.end(),
                                       [&](const WideTree& t) { return t.entries(0) >= limit; });
        Point target = point_at(targets, i);
        target[targets.cols() - 1] = weight * (clamped(target[targets.cols() - 1]) - lean);
        append_nearest(*tree, target, wanted, limit, scratch, chosen);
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
      std::copy(chosen.begin(), chosen.end(), result.rows.begin() + i * most);
    }
  });
  return result;
}

std::vector<Index> Neighbours::compact(std::vector<Index>& also) {
  constexpr Index kBits = 64;
  Index last = kNoNeighbour;
  for (const auto* list : {&rows, &also})
    last = parallel_max(length(*list), last, [&](Index i) { return (*list)[i]; });
  const auto for_each_row = [&](const auto& visit) {
    for (auto* list : {&rows, &also}) {
      parallel_each(length(*list), [&](Index i) {
        if (Index& row = (*list)[i]; row != kNoNeighbour)
          visit(row, row / kBits, std::uint64_t{1} << (row % kBits));
      });
    }
  };
  const auto ones = [](std::uint64_t bits) {
    return static_cast<Index>(std::bitset<kBits>(bits).count());
  };
  // A bit for each row, and the number of bits set before each word of them.
  std::vector<std::atomic<std::uint64_t>> occurs(ceil_div(last + 1, kBits));
  for_each_row([&](Index /*row*/, Index word, std::uint64_t bit) {
    if ((occurs[word] & bit) == 0) occurs[word] |= bit;
  });
  std::vector<Index> before(occurs.size() + 1);
  for (Index word = 0; word < length(occurs); ++word)
    before[word + 1] = before[word] + (occurs[word] != 0 ? ones(occurs[word]) : 0);
  std::vector<Index> used(before.back());
  parallel_pieces(length(occurs), kLightStepsPerTask / 4, [&](Index first, Index count) {
    for (Index word = first, next = before[first]; word < first + count; ++word) {
      for (std::uint64_t bits = occurs[word]; bits != 0; bits &= bits - 1)
        used[next++] = word * kBits + __builtin_ctzll(bits);
    }
  });
  for_each_row([&](Index& row, Index word, std::uint64_t bit) {
    row = before[word] + ones(occurs[word] & (bit - 1));
  });
  return used;
}

}  // namespace mrts
