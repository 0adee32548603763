#include "noise/vecchia.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"
#include "noise/conditionals.hpp"

namespace mrts {
namespace {

// Whitened rows that stay in the L2 cache until they are summed.
constexpr Index kRowsAtOnce = 512;
// Of N's variance. A repeated site without noise would otherwise have an infinite weight.
constexpr double kLeastShare = 1e-12;

}  // namespace

GroupSums VecchiaTerms::sums(const Noise& noise, double variance) const {
  const Matrix points = noise.stretch(points_);
  const Matrix errors = rows_.errors(noise.error);
  const Index share = round_up(ceil_div(size(), thread_count()), kRowsAtOnce);
  std::vector<GroupSums> parts(std::max<Index>(1, ceil_div(size(), std::max<Index>(share, 1))),
                               GroupSums(rows_.replicates, design_columns_));
  parallel_pieces(size(), std::max<Index>(share, 1), [&](Index start, Index total) {
    GroupSums& part = parts[start / share];
    for_each_piece(total, kRowsAtOnce, [&](Index offset, Index count) {
      const std::vector<Index> own(own_.begin() + start + offset,
                                   own_.begin() + start + offset + count);
      const NeighbourView neighbours = neighbours_.view().col_block(start + offset, count);
      const Conditionals conditionals =
          solve_conditionals(noise, points, errors, select_rows(points, own), neighbours);
      Matrix rows = select_cols(columns_, own);
      add_weighted_columns(-1, conditionals.weights, neighbours, columns_, rows);
      for (Index i = 0; i < count; ++i) {
        const double d = std::max(conditionals.variances(i, 0) + errors(own[i], 0),
                                  kLeastShare * noise.field_variance()) /
                         variance;
        part.log_determinant += std::log(d);
        scale(rows.col_block(i, 1), 1 / std::sqrt(d));
      }
      part.add_rows(rows.row_block(0, design_columns_).transposed(),
                    rows.row_block(design_columns_, length(part.replicates)).transposed());
    });
  });
  for (std::size_t i = 1; i < parts.size(); ++i) parts.front().add(parts[i]);
  return std::move(parts.front());
}

VecchiaOrder::VecchiaOrder(const Group& group, const Noise& noise)
    : group_(group),
      frame_(noise.frame),
      neighbours_(noise.neighbours),
      search_(arrange(noise), 0) {}

Matrix VecchiaOrder::arrange(const Noise& noise) {
  Matrix points = noise.locate(group_.sites);
  if (points.rows() == 0) return points;
  MaximinOrder maximin(points);
  std::vector<Index> position(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    order_.push_back(maximin.next());
    position[order_.back()] = i;
  }
  by_place_ = maximin.rows_by_place();
  for (Index& row : by_place_) row = position[row];
  return select_rows(points, order_);
}

std::vector<Index> VecchiaOrder::sample(Index count) const {
  const Index n = length(order_);
  if (n <= count) return by_place_;
  const Index coarse = count / 4;
  std::vector<Index> chosen;
  // By position in the order, and not by place, so that a rotation picks the same ones.
  std::copy_if(by_place_.begin(), by_place_.end(), std::back_inserter(chosen), [&](Index i) {
    return i < coarse || (i - coarse) * (count - coarse) % (n - coarse) < count - coarse;
  });
  return chosen;
}

VecchiaTerms VecchiaOrder::terms(std::vector<Index> positions, Evaluator& functions) const {
  VecchiaTerms terms;
  terms.neighbours_ =
      search_.find(select_rows(search_.points(), positions), neighbours_, positions);
  std::vector<Index> rows = terms.neighbours_.compact(positions);
  terms.own_ = std::move(positions);
  for (Index& row : rows) row = order_[row];
  terms.rows_ = group_.subset(rows);
  terms.points_ = frame_.apply(terms.rows_.sites);

  const Group& data = terms.rows_;
  const Index p = data.covariates.cols();
  terms.design_columns_ = p + functions.size();
  terms.columns_ =
      Matrix(round_up(terms.design_columns_ + data.values.cols(), kLanes), data.rows());
  const MutableMatrixView by_row = terms.columns_.view().transposed();
  copy(data.covariates, by_row.col_block(0, p));
  copy(data.values, by_row.col_block(terms.design_columns_, data.values.cols()));
  for_each_piece(data.rows(), 32 * kRowsAtOnce, [&](Index first, Index count) {
    Matrix f(count, functions.size());
    functions.evaluate(data.sites.row_block(first, count), f);
    copy(f, by_row.block(first, p, count, f.cols()));
  });
  return terms;
}

}  // namespace mrts
