#include "linalg/stored.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "core/views.hpp"

namespace mrts {
namespace {

constexpr Index kEntriesPerTask = 2048;
// The most outputs of a slice, which are summed on the stack.
constexpr Index kLongestSlice = 64;

std::vector<Index> sorted_order(const std::vector<Index>& list) {
  std::vector<Index> order = all_indices(length(list));
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return list[a] < list[b]; });
  return order;
}

MatrixView entries_of(const BlockSparse::Block& block) {
  return MatrixView::column_major(block.entries.data(), length(block.rows), length(block.cols));
}

void sort_lists(BlockSparse::Block& block) {
  const std::vector<Index> rows = sorted_order(block.rows);
  const std::vector<Index> cols = sorted_order(block.cols);
  const MatrixView before = entries_of(block);
  std::vector<double> after;
  after.reserve(block.entries.size());
  for_each_entry(before, [&](Index i, Index j) { after.push_back(before(rows[i], cols[j])); });
  std::copy(after.begin(), after.end(), block.entries.begin());
  std::sort(block.rows.begin(), block.rows.end());
  std::sort(block.cols.begin(), block.cols.end());
}

}  // namespace

void combine(double a, MatrixView x, double b, MutableMatrixView y) {
  parallel_pieces(y.cols(), 4 * kEntriesPerTask, [&](Index first, Index count) {
    const double* from = &x(0, first);
    double* to = &y(0, first);
    if (b == 0) std::fill_n(to, kLanes * count, 0);
    for (Index i = 0; i < kLanes * count; ++i) to[i] = a * from[i] + b * to[i];
  });
}

void clear(MutableMatrixView bundle) {
  parallel_pieces(bundle.cols(), 4 * kEntriesPerTask, [&](Index first, Index count) {
    std::fill_n(&bundle(0, first), kLanes * count, 0);
  });
}

BlockSparse::BlockSparse(std::vector<Block> blocks) : blocks_(std::move(blocks)) {
  parallel_pieces(length(blocks_), kLongestSlice, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) sort_lists(blocks_[i]);
  });
  by_rows_ = tasks_by(&Block::rows);
  by_cols_ = tasks_by(&Block::cols);
}

BlockSparse::Tasks BlockSparse::tasks_by(std::vector<Index> Block::*list) const {
  Tasks tasks;
  for (Index block = 0; block < length(blocks_); ++block) {
    const std::vector<Index>& outputs = blocks_[block].*list;
    for (Index first = 0, end = 0; first < length(outputs); first = end) {
      const Index task = outputs[first] / kEntriesPerTask;
      const Index limit = std::min(length(outputs), first + kLongestSlice);
      while (end < limit && outputs[end] / kEntriesPerTask == task) ++end;
      if (task >= length(tasks)) tasks.resize(task + 1);
      tasks[task].push_back({block, first, end - first});
    }
  }
  return tasks;
}

void BlockSparse::add(Way way, MatrixView x, MutableMatrixView y) const {
  const bool is_forward = way == Way::forward;
  const Tasks& tasks = is_forward ? by_rows_ : by_cols_;
  parallel_for(length(tasks), [&](Index task) {
    alignas(64) std::array<double, kLanes * kLongestSlice> storage{};
    for (const auto& [number, first, count] : tasks[task]) {
      const Block& block = blocks_[number];
      const MatrixView entries = is_forward ? entries_of(block).transposed() : entries_of(block);
      const auto sums = MutableMatrixView::column_major(storage.data(), kLanes, count);
      add_packed_product(x, (is_forward ? block.cols : block.rows).data(),
                         entries.col_block(first, count), sums);
      const Index* outputs = (is_forward ? block.rows : block.cols).data() + first;
      for (Index i = 0; i < count; ++i) {
        double* to = &y(0, outputs[i]);
        for (Index lane = 0; lane < kLanes; ++lane)
          to[lane] += std::exchange(storage[i * kLanes + lane], 0);
      }
    }
  });
}

SparseRows BlockSparse::by_rows(Way way, Index rows) const {
  const bool is_forward = way == Way::forward;
  const Tasks& tasks = is_forward ? by_rows_ : by_cols_;
  return SparseRows::of(rows, length(tasks), [&](Index task, const auto& visit) {
    for (const Slice& slice : tasks[task]) {
      const Block& block = blocks_[slice.block];
      const MatrixView entries = is_forward ? entries_of(block).transposed() : entries_of(block);
      const std::vector<Index>& inputs = is_forward ? block.cols : block.rows;
      const std::vector<Index>& outputs = is_forward ? block.rows : block.cols;
      for (Index i = slice.first; i < slice.first + slice.count; ++i) {
        for (Index j = 0; j < length(inputs); ++j) visit(outputs[i], inputs[j], entries(j, i));
      }
    }
  });
}

StoredColumns::StoredColumns(MatrixView columns)
    : transposed_(columns.cols(), columns.rows()),
      parts_(bundle(columns.cols() * (1 + columns.rows() / kEntriesPerTask))) {
  parallel_pieces(columns.rows(), kEntriesPerTask, [&](Index first, Index count) {
    copy(columns.row_block(first, count).transposed(), transposed_.col_block(first, count));
  });
}

Matrix StoredColumns::rows(const std::vector<Index>& which) const {
  return Matrix(select_cols(transposed_, which).transposed());
}

void StoredColumns::add(double factor, MatrixView c, MutableMatrixView y) {
  const MutableMatrixView scaled = parts_.col_block(0, c.cols());
  combine(factor, c, 0, scaled);
  parallel_pieces(y.cols(), kEntriesPerTask, [&](Index first, Index count) {
    add_packed_product(scaled, transposed_.col_block(first, count), y.col_block(first, count));
  });
}

void StoredColumns::project(MatrixView x, MutableMatrixView c) {
  constexpr Index kRowsInCache = 64;
  const auto part_at = [&](Index row) {
    return parts_.col_block(row / kEntriesPerTask * c.cols(), c.cols());
  };
  parallel_pieces(x.cols(), kEntriesPerTask, [&](Index first, Index count) {
    fill(part_at(first), 0);
    for_each_piece(count, kRowsInCache, [&](Index offset, Index some) {
      add_packed_product(x.col_block(first + offset, some),
                         transposed_.col_block(first + offset, some).transposed(), part_at(first));
    });
  });
  fill(c, 0);
  for (Index row = 0; row < x.cols(); row += kEntriesPerTask) add_scaled(1, part_at(row), c);
}

}  // namespace mrts
