#include "vecchia/order.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"
#include "ranks/delivery.hpp"

namespace mrts {
namespace {

constexpr Index kRowsAtOnce = 16384;
// A search with a halo sorts its points itself, since `by_place_` lacks those of other ranks.
const std::vector<Index> kUnsorted;

// Most neighbours are the nearest. The rest, ever farther away, let the term see long ranges.
Scales spanning(Index neighbours) {
  constexpr Index kLevels = 2;
  constexpr Index kThinning = 8;
  const Index per_level = neighbours / 10;
  return {neighbours - kLevels * per_level,
          per_level,
          per_level > 0 ? kLevels : 0,
          kThinning,
          neighbours,
          policy::kSameTimeShare,
          policy::kSamePlaceInTimeShare};
}

// Up to `count` numbers below `n`: a `coarse_share` of them the first, and the rest evenly spaced.
std::vector<Index> coarse_and_even(Index n, Index count, double coarse_share) {
  count = std::min(count, n);
  const Index coarse = std::llround(coarse_share * static_cast<double>(count));
  std::vector<Index> numbers = all_indices(coarse);
  for (Index k = 0; k < count - coarse; ++k)
    numbers.push_back(coarse + ceil_div(k * (n - coarse), count - coarse));
  return numbers;
}

// The kth of the numbers that are not `skipped`, for each k of `ranks`. Both increase.
std::vector<Index> skipping(const std::vector<Index>& skipped, std::vector<Index> ranks) {
  Index before = 0;
  for (Index& k : ranks) {
    while (before < length(skipped) && skipped[before] <= k + before) ++before;
    k += before;
  }
  return ranks;
}

void load_values(const Group& data, VecchiaTerms& terms) {
  terms.variances = Matrix(data.rows(), 2);
  parallel_copy(data.shape(), terms.variances.col_block(0, 1));
  parallel_copy(data.added_variance, terms.variances.col_block(1, 1));
  parallel_copy(data.values,
                terms.columns.row_block(terms.design_columns, data.values.cols()).transposed());
}

}  // namespace

Ordering order_rows(const Group& group, const Covariance& metric, const Partition& partition,
                    const Accelerator& gpu) {
  const Team& team = partition.team();
  const Index rows = team.sum(group.rows());
  return order_points(metric.located(group.sites),
                      partition.regions(metric.frame, metric.anisotropy),
                      metric.neighbours_among(rows), team, gpu);
}

VecchiaOrder::VecchiaOrder(const Group& group, const Covariance& metric, Ordering ordering,
                           const Accelerator& gpu, UnchangingMemory* unchanging)
    : group_(group),
      unchanging_(unchanging),
      frame_(metric.frame),
      share_(std::make_shared<Share>(std::move(ordering.share))),
      held_(share_->team().is_alone() ? std::nullopt : std::optional(group.held(*share_))),
      by_place_(std::move(ordering.by_place)),
      promise_(promise()),
      search_(
          metric.located(held_ ? MappedPoints(held_->sites) : traced(share_->hold(group.sites))), 0,
          share_->excerpt(), metric.time_weights(), held_ ? kUnsorted : by_place_, gpu) {
  if (search_.total() == 0) return;
  const double spacing =
      std::pow(static_cast<double>(policy::kNeighbours) / static_cast<double>(search_.total()),
               1 / static_cast<double>(group.sites.cols()));
  const double close = policy::kSamePlaceShare * spacing;
  for (Index i = 0; i < length(ordering.gaps); ++i) {
    if (ordering.gaps[i] > close * close) first_close_ = i + 1;
  }
}

double VecchiaOrder::bytes(Index rows) {
  return MaximinOrder::bytes(rows) + bytes_of(rows, 2 * kMostCoordinates);
}

Group VecchiaOrder::rows_at(std::vector<Index> positions) const {
  if (held_) return held_->subset(positions);
  parallel_each(length(positions), [&](Index i) { positions[i] = share_->rows()[positions[i]]; });
  return group_.subset(positions);
}

// The yardstick is local, so that a tight cluster of many sites is not taken for one place.
std::vector<Index> VecchiaOrder::find_places() const {
  std::vector<Index> places;
  const Matrix& points = search_.points();
  const std::vector<Index>& rows = share_->rows();
  // Equal limits or counts are no sign of copies.
  const auto counts = [&](Index position) {
    return share_->owns(position) && !group_.is_indirect(rows[position]);
  };
  const Index around = std::clamp<Index>(search_.total() / 4, 1, policy::kNeighbours);
  for_each_piece(points.rows() - first_close_, kRowsAtOnce, [&](Index first, Index count) {
    std::vector<Index> positions = all_indices(count);
    for (Index& position : positions) position += first_close_ + first;
    const MatrixView targets = points.row_block(positions.front(), count);
    const Neighbours earlier = search_.find(targets, 1, positions);
    const Neighbours others = search_.find(targets, around);
    for (Index i = 0; i < count; ++i) {
      if (!counts(positions[i]) || !counts(earlier.rows[i])) continue;
      const double gap = squared_distance(targets, i, points, earlier.rows[i]);
      const double yardstick = squared_distance(targets, i, points, others.view()(around - 1, i));
      if (gap > policy::kSamePlaceShare * policy::kSamePlaceShare * yardstick) continue;
      if (places.empty()) places = all_indices(group_.rows());
      places[rows[positions[i]]] = places[rows[earlier.rows[i]]];
    }
  });
  return places;
}

std::vector<Index> VecchiaOrder::ineligible(const std::vector<Index>& places) const {
  const std::vector<Index>& rows = share_->rows();
  std::vector<bool> is_shared(group_.rows());
  for (const Index row : indices_where(length(places), [&](Index i) { return places[i] != i; }))
    is_shared[row] = is_shared[places[row]] = true;
  std::vector<Index> result;
  std::vector<bool> is_taken(group_.rows());
  for (const Index held : indices_where(
           length(rows), [&](Index i) { return !share_->owns(i) || is_shared[rows[i]]; })) {
    if (!share_->owns(held) || is_taken[places[rows[held]]]) {
      result.push_back(held);
    } else {
      is_taken[places[rows[held]]] = true;
    }
  }
  return result;
}

// By position in the order, and not by place, so that a rotation picks the same ones.
std::vector<Index> VecchiaOrder::sample(Index count, double coarse_share,
                                        const std::vector<Index>& places) const {
  const Team& team = share_->team();
  const std::vector<Index> skipped = ineligible(places);
  const Index eligible = length(share_->rows()) - length(skipped);
  const Index n = team.sum(eligible);
  std::vector<Index> wanted = coarse_and_even(n, count, coarse_share);
  if (!team.is_alone()) {
    std::vector<Index> numbers = skipping(skipped, all_indices(eligible));  // Among all ranks'.
    for (Index& number : numbers) number = share_->excerpt().position(number);
    if (n < search_.total()) numbers = positions_among_all(as_column(numbers), team);
    wanted = indices_where(eligible, [&](Index k) {
      return std::binary_search(wanted.begin(), wanted.end(), numbers[k]);
    });
  }
  std::vector<bool> is_chosen(share_->rows().size());
  for (const Index held : skipping(skipped, std::move(wanted))) is_chosen[held] = true;
  std::vector<Index> chosen =
      indices_where(length(by_place_), [&](Index i) { return is_chosen[by_place_[i]]; });
  for (Index& i : chosen) i = by_place_[i];
  return chosen;
}

Neighbours VecchiaOrder::neighbours(const std::vector<Index>& positions, Index most) const {
  return search_.find(select_rows(search_.points(), positions), spanning(most), positions);
}

Neighbours VecchiaOrder::surrounding(const std::vector<Index>& positions, Index most) const {
  Neighbours found = search_.find(select_rows(search_.points(), positions), spanning(most + 1));
  for (Index i = 0; i < found.targets; ++i) {
    const auto first = found.rows.begin() + i * found.most;
    std::fill(std::remove(first, first + found.most, positions[i]), first + found.most,
              kNoNeighbour);
  }
  return found;
}

OrderedRows VecchiaOrder::for_device(const std::vector<Index>& positions, Index most) const {
  const Group& data = held_ ? *held_ : group_;
  return {search_,
          spanning(most),
          positions,
          held_ ? nullptr : share_->rows().data(),
          frame_.map(data.sites.cols()),
          data.replicates,
          data.sites,
          data.covariates,
          data.values,
          data.relative_variance,
          data.added_variance};
}

MappedPoints VecchiaOrder::traced(MappedPoints held) const {
  if (held_) return held;
  return {std::move(held), group_.sites, share_->rows()};
}

UnchangingMemory::Promise VecchiaOrder::promise() const {
  if (unchanging_ == nullptr) return {};
  if (!held_) return unchanging_->promise({share_->rows(), by_place_});
  return unchanging_->promise({by_place_, held_->sites, held_->covariates, held_->values,
                               held_->relative_variance, held_->added_variance});
}

void VecchiaOrder::refresh() {
  if (!held_) return;
  promise_ = {};
  held_ = group_.held(*share_);
  promise_ = promise();
}

void VecchiaOrder::reload(VecchiaTerms& terms) const {
  load_values(rows_at(terms.positions), terms);
}

VecchiaTerms VecchiaOrder::terms(std::vector<Index> positions, Index most, Evaluator& functions,
                                 Among among) const {
  VecchiaTerms terms;
  terms.neighbours =
      among == Among::earlier ? neighbours(positions, most) : surrounding(positions, most);
  terms.positions = terms.neighbours.compact(positions);
  const Group data = rows_at(terms.positions);
  terms.own = std::move(positions);
  terms.replicates = data.replicates;
  terms.points = frame_.apply(data.sites);

  const Index p = terms.covariates = data.covariates.cols();
  terms.design_columns = p + functions.size();
  terms.columns = Matrix(round_up(terms.design_columns + data.values.cols(), kLanes), data.rows());
  parallel_copy(data.covariates, terms.columns.row_block(0, p).transposed());
  load_values(data, terms);
  evaluate_transposed(functions, data.sites, terms.columns.row_block(p, functions.size()));
  return terms;
}

}  // namespace mrts
