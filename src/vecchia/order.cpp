#include "vecchia/order.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"
#include "ranks/delivery.hpp"

namespace mrts {
namespace {

constexpr Index kRowsAtOnce = 16384;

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

void load_values(const Group& data, VecchiaTerms& terms) {
  terms.variances = side_by_side(data.shape(), data.errors(0));
  copy(data.values.transposed(), terms.columns.row_block(terms.design_columns, data.values.cols()));
}

}  // namespace

Ordering order_rows(const Group& group, const Covariance& metric, const Partition& partition) {
  const Team& team = partition.team();
  const Index rows = team.sum(group.rows());
  return order_points(metric.locate(group.sites),
                      partition.regions(metric.frame, metric.anisotropy),
                      metric.neighbours_among(rows), team);
}

VecchiaOrder::VecchiaOrder(const Group& group, const Covariance& metric, Ordering ordering)
    : group_(group),
      frame_(metric.frame),
      share_(std::make_shared<Share>(std::move(ordering.share))),
      held_(share_->team().is_alone() ? std::nullopt : std::optional(group.held(*share_))),
      by_place_(std::move(ordering.by_place)),
      search_(metric.locate(held_ ? held_->sites : share_->hold(group.sites)), 0, share_->excerpt(),
              metric.time_weights()) {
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
  for (Index& position : positions) position = share_->rows()[position];
  return group_.subset(positions);
}

// The yardstick is local, so that a tight cluster of many sites is not taken for one place.
std::vector<Index> VecchiaOrder::find_places() const {
  std::vector<Index> places;
  const Matrix& points = search_.points();
  const std::vector<Index>& rows = share_->rows();
  // Equal limits are no sign of copies.
  const auto counts = [&](Index position) {
    return share_->owns(position) && !group_.is_censored(rows[position]);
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

std::vector<Index> VecchiaOrder::sample(Index count, double coarse_share,
                                        const std::vector<Index>& places) const {
  // By position in the order, and not by place, so that a rotation picks the same ones.
  const std::vector<Index>& rows = share_->rows();
  std::vector<Index> eligible;
  std::vector<Index> numbers;  // Among those of all ranks.
  std::vector<bool> is_taken(rows.size());
  for (const Index held : share_->own(length(rows))) {
    const Index place = places.empty() ? rows[held] : places[rows[held]];
    if (is_taken[place]) continue;
    is_taken[place] = true;
    eligible.push_back(held);
    numbers.push_back(share_->excerpt().position(held));
  }
  const Index n = share_->team().sum(length(eligible));
  if (n < search_.total()) numbers = positions_among_all(as_column(numbers), share_->team());
  count = std::min(count, n);
  const Index coarse = std::llround(coarse_share * static_cast<double>(count));
  std::vector<bool> is_chosen(rows.size());
  for (Index k = 0; k < length(eligible); ++k) {
    const Index i = numbers[k];
    is_chosen[eligible[k]] =
        i < coarse || (i - coarse) * (count - coarse) % (n - coarse) < count - coarse;
  }
  std::vector<Index> chosen;
  std::copy_if(by_place_.begin(), by_place_.end(), std::back_inserter(chosen),
               [&](Index i) { return is_chosen[i]; });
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

void VecchiaOrder::refresh() {
  if (held_) held_ = group_.held(*share_);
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
  const MutableMatrixView by_row = terms.columns.view().transposed();
  copy(data.covariates, by_row.col_block(0, p));
  load_values(data, terms);
  for_each_piece(data.rows(), kRowsAtOnce, [&](Index first, Index count) {
    Matrix f(count, functions.size());
    functions.evaluate(data.sites.row_block(first, count), f);
    copy(f, by_row.block(first, p, count, f.cols()));
  });
  return terms;
}

}  // namespace mrts
