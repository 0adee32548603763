#include "vecchia/factor.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

constexpr Index kColumnsAtOnce = 2048;
constexpr Index kRowsPerTask = 65536;

}  // namespace

VecchiaFactor::VecchiaFactor(const VecchiaOrder& order, Index neighbours)
    : share_(*order.share()),
      held_(order.by_place()),
      neighbours_(order.neighbours(held_, neighbours)),
      weights_(neighbours_.most, length(held_)),
      sds_(held_.size()) {
  for (Index row = 0; row < length(share_.rows()); ++row) {
    if (!share_.owns(row)) held_.push_back(row);
  }
  std::vector<Index> numbers(held_.size());
  for (Index i = 0; i < length(held_); ++i) numbers[held_[i]] = i;
  parallel_pieces(length(neighbours_.rows), kColumnsAtOnce, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      if (Index& row = neighbours_.rows[i]; row != kNoNeighbour) row = numbers[row];
    }
  });
}

void VecchiaFactor::weigh(const Kernel& kernel, MatrixView held_points, MatrixView held_errors) {
  const Matrix points = select_rows(held_points, held_);
  const Matrix errors = select_rows(held_errors, held_);
  parallel_pieces(own_rows(), kColumnsAtOnce, [&](Index first, Index count) {
    const Conditionals some =
        solve_conditionals(kernel, points, errors, points.row_block(first, count),
                           neighbours_.view().col_block(first, count));
    copy(some.weights, weights_.col_block(first, count));
    for (Index i = 0; i < count; ++i)
      sds_[first + i] = std::sqrt(
          std::max(some.variances(i, 0) + errors(first + i, 0), kRedundantShare * kernel.variance));
  });
}

template <class Visit>
void VecchiaFactor::for_each_neighbour(Index i, const Visit& visit) const {
  const Index* rows = neighbours_.rows.data() + i * neighbours_.most;
  for (Index j = 0; j < neighbours_.most && rows[j] != kNoNeighbour; ++j)
    visit(rows[j], weights_(j, i));
}

BlockSparse VecchiaFactor::stored() const {
  std::vector<BlockSparse::Block> rows(own_rows());
  parallel_pieces(own_rows(), kColumnsAtOnce, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      BlockSparse::Block& block = rows[i] = {{i}, {i}, {1 / sds_[i]}};
      block.cols.reserve(1 + neighbours_.most);
      block.entries.reserve(1 + neighbours_.most);
      for_each_neighbour(i, [&](Index row, double weight) {
        block.cols.push_back(row);
        block.entries.push_back(-weight / sds_[i]);
      });
    }
  });
  return BlockSparse(std::move(rows));
}

// Each task packs the rows that it uses, so that it reads each of them once.
Matrix VecchiaFactor::whiten(MatrixView x, Index first, Index count) const {
  Matrix result(count, x.cols());
  parallel_pieces(count, kColumnsAtOnce, [&](Index start, Index some) {
    const auto lists = neighbours_.rows.begin() + (first + start) * neighbours_.most;
    Neighbours near{neighbours_.most, some, {lists, lists + some * neighbours_.most}};
    std::vector<Index> own = all_indices(some);
    for (Index& i : own) i += first + start;
    std::vector<Index> used = near.compact(own);
    for (Index& row : used) row = held_[row];
    const Matrix known = pack(select_rows(x, used));
    Matrix rest = select_cols(known, own);
    add_weighted_columns(-1, weights_.col_block(first + start, some), near.view(), known, rest);
    for (Index i = 0; i < some; ++i) scale(rest.col_block(i, 1), 1 / sds_[first + start + i]);
    unpack(rest, result.row_block(start, some));
  });
  return result;
}

Matrix VecchiaFactor::solve(Matrix x) const {
  share_.refresh(x);
  parallel_outer_or_inner(x.cols(), [&](Index t) {
    const Matrix given = select_rows(x.col_block(t, 1), held_);
    Matrix result(given.rows(), 1);
    // A task writes to its own rows, and keeps what is for the few others until all have ended.
    std::vector<std::vector<std::pair<Index, double>>> kept(ceil_div(own_rows(), kRowsPerTask));
    parallel_pieces(own_rows(), kRowsPerTask, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) {
        double value = given(i, 0);
        for_each_neighbour(i, [&](Index row, double weight) { value -= weight * given(row, 0); });
        value /= sds_[i] * sds_[i];
        result(i, 0) += value;
        for_each_neighbour(i, [&](Index row, double weight) {
          if (row >= first && row < first + count) {
            result(row, 0) -= weight * value;
          } else {
            kept[first / kRowsPerTask].emplace_back(row, weight * value);
          }
        });
      }
    });
    for (const auto& parts : kept) {
      for (const auto& [row, part] : parts) result(row, 0) -= part;
    }
    parallel_each(result.rows(), [&](Index i) { x(held_[i], t) = result(i, 0); });
  });
  share_.collect(x);
  return x;
}

Matrix VecchiaFactor::precisions() const {
  Matrix result(length(held_), 1);
  for (Index i = 0; i < own_rows(); ++i) {
    const double own = 1 / (sds_[i] * sds_[i]);
    result(held_[i], 0) += own;
    for_each_neighbour(
        i, [&](Index row, double weight) { result(held_[row], 0) += weight * weight * own; });
  }
  share_.collect(result);
  return result;
}

}  // namespace mrts
