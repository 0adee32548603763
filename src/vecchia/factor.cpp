#include "vecchia/factor.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"

namespace mrts {
namespace {

constexpr Index kColumnsAtOnce = 2048;

}  // namespace

VecchiaFactor::VecchiaFactor(const VecchiaOrder& order, Index neighbours)
    : share_(*order.share()),
      own_(order.by_place()),
      neighbours_(order.neighbours(own_, neighbours)),
      weights_(neighbours_.most, length(own_)),
      sds_(own_.size()) {}

void VecchiaFactor::weigh(const Kernel& kernel, MatrixView points, MatrixView errors) {
  parallel_pieces(length(own_), kColumnsAtOnce, [&](Index first, Index count) {
    const std::vector<Index> rows(own_.begin() + first, own_.begin() + first + count);
    const Conditionals some = solve_conditionals(kernel, points, errors, select_rows(points, rows),
                                                 neighbours_.view().col_block(first, count));
    copy(some.weights, weights_.col_block(first, count));
    for (Index i = 0; i < count; ++i)
      sds_[first + i] = std::sqrt(
          std::max(some.variances(i, 0) + errors(rows[i], 0), kRedundantShare * kernel.variance));
  });
}

template <class Visit>
void VecchiaFactor::for_each_neighbour(Index i, const Visit& visit) const {
  const Index* rows = &neighbours_.rows[i * neighbours_.most];
  for (Index j = 0; j < neighbours_.most && rows[j] != kNoNeighbour; ++j)
    visit(rows[j], weights_(j, i));
}

Matrix VecchiaFactor::whiten(MatrixView x, Index first, Index count) const {
  Matrix result(count, x.cols());
  parallel_pieces(count, kColumnsAtOnce, [&](Index start, Index some) {
    for_each_entry(result.row_block(start, some), [&](Index offset, Index t) {
      const Index i = first + start + offset;
      double rest = x(own_[i], t);
      for_each_neighbour(i, [&](Index row, double weight) { rest -= weight * x(row, t); });
      result(start + offset, t) = rest / sds_[i];
    });
  });
  return result;
}

Matrix VecchiaFactor::solve(Matrix x) const {
  share_.refresh(x);
  const Matrix whitened = whiten(x, 0, own_rows());
  Matrix result(x.rows(), x.cols());
  parallel_for(x.cols(), [&](Index t) {
    for (Index i = 0; i < own_rows(); ++i) {
      const double value = whitened(i, t) / sds_[i];
      result(own_[i], t) += value;
      for_each_neighbour(i, [&](Index row, double weight) { result(row, t) -= weight * value; });
    }
  });
  share_.collect(result);
  return result;
}

Matrix VecchiaFactor::precisions() const {
  Matrix result(length(share_.rows()), 1);
  for (Index i = 0; i < own_rows(); ++i) {
    const double own = 1 / (sds_[i] * sds_[i]);
    result(own_[i], 0) += own;
    for_each_neighbour(i,
                       [&](Index row, double weight) { result(row, 0) += weight * weight * own; });
  }
  share_.collect(result);
  return result;
}

}  // namespace mrts
