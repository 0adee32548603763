#pragma once

/// Matrices that are made once and multiply many times, on the job's threads and without
/// allocating. They act on *bundles*: packed matrices of kLanes vectors, each of which is a row.
/// Reading the matrix is what costs, so a full bundle takes little longer than one vector.

#include <cstdint>
#include <numeric>
#include <vector>

#include "core/parallel.hpp"
#include "linalg/packed.hpp"

namespace mrts {

enum class Way { forward, transposed };

inline Matrix bundle(Index length) {
  return {kLanes, length};
}

/// y ← ax + by for bundles. With b = 0, what y held does not count.
void combine(double a, MatrixView x, double b, MutableMatrixView y);
void clear(MutableMatrixView bundle);

/// A sparse matrix, row by row. A row may name a column more than once.
struct SparseRows {
  /// Reading these is much of the cost, and a matrix too wide for them would fit on no GPU.
  using Column = std::uint32_t;

  /// `list(task, visit)` calls `visit(row, column, entry)` for the entries of some of so many
  /// `rows`. It is run twice for each of the `tasks`, which share no row.
  template <class List>
  static SparseRows of(Index rows, Index tasks, const List& list);
  static SparseRows diagonal(MatrixView column) {
    SparseRows matrix{{0}, {}, {}};
    for (Index i = 0; i < column.rows(); ++i) {
      matrix.starts.push_back(i + 1);
      matrix.columns.push_back(static_cast<Column>(i));
      matrix.entries.push_back(column(i, 0));
    }
    return matrix;
  }

  std::vector<Index> starts;  ///< Of each row's entries, and their end.
  std::vector<Column> columns;
  std::vector<double> entries;
};

template <class List>
SparseRows SparseRows::of(Index rows, Index tasks, const List& list) {
  SparseRows matrix{std::vector<Index>(rows + 1), {}, {}};
  parallel_for(tasks, [&](Index task) {
    list(task, [&](Index row, Index /*column*/, double /*entry*/) { ++matrix.starts[row + 1]; });
  });
  std::partial_sum(matrix.starts.begin(), matrix.starts.end(), matrix.starts.begin());
  matrix.columns.resize(matrix.starts.back());
  matrix.entries.resize(matrix.starts.back());
  std::vector<Index> next = matrix.starts;
  parallel_for(tasks, [&](Index task) {
    list(task, [&](Index row, Index column, double entry) {
      matrix.columns[next[row]] = static_cast<Column>(column);
      matrix.entries[next[row]++] = entry;
    });
  });
  return matrix;
}

/// A sum of small dense blocks, which may overlap. It is quickest if the numbers of a block's rows
/// are close together, and those of its columns too.
class BlockSparse {
 public:
  struct Block {
    std::vector<Index> rows;  ///< These and the next are distinct.
    std::vector<Index> cols;
    std::vector<double> entries;  ///< Column by column.
  };

  BlockSparse() = default;
  explicit BlockSparse(std::vector<Block> blocks);

  /// y += Ax, or A'x.
  void add(Way way, MatrixView x, MutableMatrixView y) const;
  /// A, or A', with so many `rows`.
  [[nodiscard]] SparseRows by_rows(Way way, Index rows) const;

 private:
  // Some of a block's rows, or of its columns.
  struct Slice {
    Index block;
    Index first;
    Index count;
  };
  // Each has the slices that write to one stretch of y, so that no two threads meet.
  using Tasks = std::vector<std::vector<Slice>>;

  [[nodiscard]] Tasks tasks_by(std::vector<Index> Block::*list) const;

  std::vector<Block> blocks_;
  Tasks by_rows_;
  Tasks by_cols_;
};

/// A matrix of many rows and few columns.
class StoredColumns {
 public:
  StoredColumns() = default;
  explicit StoredColumns(MatrixView columns);

  [[nodiscard]] MatrixView transposed() const { return transposed_; }
  [[nodiscard]] Matrix rows(const std::vector<Index>& which) const;
  /// y += factor × Ac.
  void add(double factor, MatrixView c, MutableMatrixView y);
  /// c ← A'x, over as many rows as x has.
  void project(MatrixView x, MutableMatrixView c);

 private:
  Matrix transposed_;
  Matrix parts_;  // Of the sums, by pieces of rows that do not depend on the threads.
};

}  // namespace mrts
