#include "covariance/vecchia.hpp"

#include <cmath>

#include "core/views.hpp"
#include "fit/policy.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

constexpr Index kRowsAtOnce = 16384;

// Most neighbours are the nearest. The rest, ever farther away, let the term see long ranges.
Scales spanning(Index neighbours) {
  constexpr Index kLevels = 2;
  constexpr Index kThinning = 8;
  const Index per_level = neighbours / 10;
  return {neighbours - kLevels * per_level, per_level, per_level > 0 ? kLevels : 0, kThinning,
          neighbours};
}

}  // namespace

VecchiaOrder::VecchiaOrder(const Group& group, const Covariance& metric)
    : group_(group), frame_(metric.frame), search_(arrange(metric), 0) {}

double VecchiaOrder::bytes(Index rows) {
  return 2 * MaximinOrder::bytes(rows) + bytes_of(rows, 2 * kMostCoordinates);
}

Matrix VecchiaOrder::arrange(const Covariance& metric) {
  Matrix points = metric.locate(group_.sites);
  const Index n = points.rows();
  if (n == 0) return points;
  const double spacing = std::pow(static_cast<double>(policy::kNeighbours) / static_cast<double>(n),
                                  1 / static_cast<double>(group_.sites.cols()));
  const double close = policy::kSamePlaceShare * spacing;
  MaximinOrder maximin(points);
  std::vector<Index> position(n);
  for (Index i = 0; i < n; ++i) {
    if (maximin.next_gap() > close * close) first_close_ = i + 1;
    rows_.push_back(maximin.next());
    position[rows_.back()] = i;
  }
  by_place_ = maximin.rows_by_place();
  for (Index& row : by_place_) row = position[row];
  return select_rows(points, rows_);
}

// The yardstick is local, so that a tight cluster of many sites is not taken for one place.
std::vector<Index> VecchiaOrder::find_places() const {
  std::vector<Index> places;
  const Matrix& points = search_.points();
  const Index around = std::clamp<Index>(points.rows() / 4, 1, policy::kNeighbours);
  for_each_piece(points.rows() - first_close_, kRowsAtOnce, [&](Index first, Index count) {
    std::vector<Index> positions = all_indices(count);
    for (Index& position : positions) position += first_close_ + first;
    const MatrixView targets = points.row_block(positions.front(), count);
    const Neighbours earlier = search_.find(targets, 1, positions);
    const Neighbours others = search_.find(targets, around);
    for (Index i = 0; i < count; ++i) {
      const double gap = squared_distance(targets, i, points, earlier.rows[i]);
      const double yardstick = squared_distance(targets, i, points, others.view()(around - 1, i));
      if (gap > policy::kSamePlaceShare * policy::kSamePlaceShare * yardstick) continue;
      if (places.empty()) places = all_indices(points.rows());
      places[rows_[positions[i]]] = places[rows_[earlier.rows[i]]];
    }
  });
  return places;
}

std::vector<Index> VecchiaOrder::sample(Index count, double coarse_share,
                                        const std::vector<Index>& places) const {
  // By position in the order, and not by place, so that a rotation picks the same ones.
  std::vector<Index> eligible;
  std::vector<bool> is_taken(rows_.size());
  for (Index i = 0; i < length(rows_); ++i) {
    const Index place = places.empty() ? rows_[i] : places[rows_[i]];
    if (!is_taken[place]) eligible.push_back(i);
    is_taken[place] = true;
  }
  const Index n = length(eligible);
  count = std::min(count, n);
  const Index coarse = std::llround(coarse_share * static_cast<double>(count));
  std::vector<bool> is_chosen(rows_.size());
  for (Index i = 0; i < n; ++i)
    is_chosen[eligible[i]] =
        i < coarse || (i - coarse) * (count - coarse) % (n - coarse) < count - coarse;
  std::vector<Index> chosen;
  std::copy_if(by_place_.begin(), by_place_.end(), std::back_inserter(chosen),
               [&](Index i) { return is_chosen[i]; });
  return chosen;
}

Neighbours VecchiaOrder::neighbours(const std::vector<Index>& positions, Index most) const {
  return search_.find(select_rows(search_.points(), positions), spanning(most), positions);
}

VecchiaTerms VecchiaOrder::terms(std::vector<Index> positions, Index most,
                                 Evaluator& functions) const {
  VecchiaTerms terms;
  terms.neighbours = neighbours(positions, most);
  std::vector<Index> rows = terms.neighbours.compact(positions);
  terms.own = std::move(positions);
  for (Index& row : rows) row = rows_[row];
  const Group data = group_.subset(rows);
  terms.replicates = data.replicates;
  terms.points = frame_.apply(data.sites);
  terms.relative_variances = data.errors(1);

  const Index p = terms.covariates = data.covariates.cols();
  terms.design_columns = p + functions.size();
  terms.columns = Matrix(round_up(terms.design_columns + data.values.cols(), kLanes), data.rows());
  const MutableMatrixView by_row = terms.columns.view().transposed();
  copy(data.covariates, by_row.col_block(0, p));
  copy(data.values, by_row.col_block(terms.design_columns, data.values.cols()));
  for_each_piece(data.rows(), kRowsAtOnce, [&](Index first, Index count) {
    Matrix f(count, functions.size());
    functions.evaluate(data.sites.row_block(first, count), f);
    copy(f, by_row.block(first, p, count, f.cols()));
  });
  return terms;
}

}  // namespace mrts
