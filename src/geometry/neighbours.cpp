#include "geometry/neighbours.hpp"

#include <atomic>
#include <bitset>
#include <numeric>
#include <utility>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/hilbert.hpp"
#include "geometry/nearest.hpp"

namespace mrts {
namespace {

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

Excerpt::Excerpt(Index total, std::vector<Index> positions)
    : total_(total), positions_(std::move(positions)) {
  constexpr Index kPointsPerMark = 16;
  while ((total_ >> shift_) > length(positions_) / kPointsPerMark) ++shift_;
  marks_.resize((total_ >> shift_) + 2);
  for (const Index position : positions_) ++marks_[(position >> shift_) + 1];
  std::partial_sum(marks_.begin(), marks_.end(), marks_.begin());
}

NeighbourSearch::NeighbourSearch(MappedPoints points, Index least_limit, Excerpt excerpt,
                                 std::optional<TimeWeights> in_time,
                                 const std::vector<Index>& by_place, Accelerator gpu)
    : points_(points.release()),
      excerpt_(std::make_shared<Excerpt>(std::move(excerpt))),
      outline_{points_.rows(), points_.cols()},
      gpu_(std::move(gpu)) {
  const Index n = points_.rows();
  outline_.excerpt = excerpt_->view();
  if (n == 0) return;
  outline_.prefixes = 1;
  while ((n >> outline_.prefixes) >= std::max(least_limit, kFan)) ++outline_.prefixes;
  if (in_time) {
    const double* times = &points_(0, points_.cols() - 1);
    outline_.views = ForestView::kViews;
    outline_.weights[1] = in_time->same_time;
    outline_.weights[2] = in_time->same_place;
    outline_.first_time = *std::min_element(times, times + n);
    outline_.last_time = *std::max_element(times, times + n);
  }
  const auto plant = [&](DeviceGeometry& device) {
    on_device_ = device.plant(outline_, points.recipe(), by_place);
  };
  if (!gpu_ || !gpu_(plant)) plant_on_host(by_place);
}

void NeighbourSearch::plant_on_host(std::vector<Index> by_place) const {
  std::call_once(on_host_->planted, [&] {
    std::vector<WideTree> trees;
    std::vector<TreeView> views(outline_.views * outline_.prefixes);
    for (Index view = 0; view < outline_.views; ++view) {
      Matrix scaled = view > 0 ? points_ : Matrix();
      if (view > 0) scale(scaled.col_block(scaled.cols() - 1, 1), outline_.weights[view]);
      const Matrix& seen = view > 0 ? scaled : points_;
      std::vector<Index> rows = by_place.empty() ? hilbert_rows(seen) : std::exchange(by_place, {});
      for (Index tree = outline_.prefixes - 1; tree >= 0; --tree) {
        if (outline_.prefix(tree) < length(rows)) rows = rows_below(rows, outline_.prefix(tree));
        views[view * outline_.prefixes + tree] = trees.emplace_back(seen, rows).view();
      }
    }
    on_host_->trees = std::move(trees);
    on_host_->views = std::move(views);
  });
}

Neighbours NeighbourSearch::find(MatrixView targets, const Scales& scales,
                                 const std::vector<Index>& limits) const {
  constexpr Index kTargetsPerTask = 128;
  const Index most = outline_.most(scales);
  Neighbours result{most, targets.rows(), std::vector<Index>(most * targets.rows(), kNoNeighbour)};
  if (result.rows.empty() || points_.rows() == 0) return result;
  const auto lists = View<Index>::column_major(result.rows.data(), most, targets.rows());
  const auto limits_from = [&](Index first) { return limits.empty() ? nullptr : &limits[first]; };
  const auto on_device = [&](DeviceGeometry& /*device*/) {
    on_device_->find(scales, targets, limits_from(0), lists);
  };
  if (on_device_ && gpu_(on_device)) return result;

  plant_on_host({});
  ForestView forest = outline_;
  forest.trees = on_host_->views.data();
  parallel_pieces(targets.rows(), kTargetsPerTask, [&](Index first, Index count) {
    find_nearest(forest, scales, targets.row_block(first, count), limits_from(first),
                 lists.col_block(first, count));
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
