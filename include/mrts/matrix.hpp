#pragma once

#include <cstdint>
#include <initializer_list>
#include <type_traits>
#include <vector>

#include "mrts/export.h"

namespace mrts {

/// Every size and position.
using Index = std::int64_t;

/// A matrix in someone else's memory, which must outlive the view.
///
/// Entry (i, j) is `data[i * row_stride + j * col_stride]`, so row-major arrays, column-major
/// arrays and blocks of either are all passed without a copy. Positions are not checked.
template <class Scalar>
class View {
 public:
  constexpr View() = default;
  constexpr View(Scalar* data, Index rows, Index cols, Index row_stride, Index col_stride)
      : data_(data), rows_(rows), cols_(cols), row_stride_(row_stride), col_stride_(col_stride) {}

  /// A writable view converts to a read-only one.
  template <class Other, class = std::enable_if_t<std::is_same_v<const Other, Scalar>>>
  constexpr View(const View<Other>& other)
      : View(other.data(), other.rows(), other.cols(), other.row_stride(), other.col_stride()) {}

  /// A vector is a matrix of one column.
  template <class Self = Scalar, class = std::enable_if_t<std::is_const_v<Self>>>
  View(const std::vector<double>& column)
      : View(column_major(column.data(), static_cast<Index>(column.size()), 1)) {}

  [[nodiscard]] static constexpr View column_major(Scalar* data, Index rows, Index cols) {
    return {data, rows, cols, 1, rows};
  }
  [[nodiscard]] static constexpr View row_major(Scalar* data, Index rows, Index cols) {
    return {data, rows, cols, cols, 1};
  }

  [[nodiscard]] constexpr Scalar* data() const { return data_; }
  [[nodiscard]] constexpr Index rows() const { return rows_; }
  [[nodiscard]] constexpr Index cols() const { return cols_; }
  [[nodiscard]] constexpr Index row_stride() const { return row_stride_; }
  [[nodiscard]] constexpr Index col_stride() const { return col_stride_; }
  [[nodiscard]] constexpr bool empty() const { return rows_ == 0 || cols_ == 0; }

  constexpr Scalar& operator()(Index row, Index col) const {
    return data_[row * row_stride_ + col * col_stride_];
  }

  [[nodiscard]] constexpr View block(Index row, Index col, Index rows, Index cols) const {
    Scalar* first = rows == 0 || cols == 0 ? data_ : &(*this)(row, col);
    return {first, rows, cols, row_stride_, col_stride_};
  }
  [[nodiscard]] constexpr View row_block(Index first, Index count) const {
    return block(first, 0, count, cols_);
  }
  [[nodiscard]] constexpr View col_block(Index first, Index count) const {
    return block(0, first, rows_, count);
  }
  [[nodiscard]] constexpr View transposed() const {
    return {data_, cols_, rows_, col_stride_, row_stride_};
  }

 private:
  Scalar* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
  Index row_stride_ = 1;
  Index col_stride_ = 0;
};

using MatrixView = View<const double>;
using MutableMatrixView = View<double>;

/// A column-major matrix that owns its entries. It converts to a view wherever one is wanted.
class MRTS_API Matrix {
 public:
  Matrix() = default;
  /// A matrix of zeros.
  /// @throws OutOfMemory if it cannot be allocated.
  Matrix(Index rows, Index cols);
  /// A copy of the entries that `source` shows.
  explicit Matrix(MatrixView source);
  /// A small matrix written row by row: `Matrix::from_rows({{0, 1}, {2, 3}})`.
  [[nodiscard]] static Matrix from_rows(std::initializer_list<std::initializer_list<double>> rows);

  Matrix(const Matrix& other) : Matrix(other.view()) {}
  Matrix(Matrix&& other) noexcept { swap(other); }
  Matrix& operator=(Matrix other) noexcept {
    swap(other);
    return *this;
  }
  ~Matrix();

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  [[nodiscard]] Index size() const { return rows_ * cols_; }
  [[nodiscard]] bool empty() const { return size() == 0; }
  [[nodiscard]] double* data() { return data_; }
  [[nodiscard]] const double* data() const { return data_; }

  double& operator()(Index row, Index col) { return data_[row + col * rows_]; }
  const double& operator()(Index row, Index col) const { return data_[row + col * rows_]; }

  [[nodiscard]] MatrixView view() const { return {data_, rows_, cols_, 1, rows_}; }
  [[nodiscard]] MutableMatrixView view() { return {data_, rows_, cols_, 1, rows_}; }
  operator MatrixView() const { return view(); }
  operator MutableMatrixView() & { return view(); }

  [[nodiscard]] MatrixView block(Index row, Index col, Index rows, Index cols) const {
    return view().block(row, col, rows, cols);
  }
  [[nodiscard]] MutableMatrixView block(Index row, Index col, Index rows, Index cols) {
    return view().block(row, col, rows, cols);
  }
  [[nodiscard]] MatrixView row_block(Index first, Index count) const {
    return view().row_block(first, count);
  }
  [[nodiscard]] MutableMatrixView row_block(Index first, Index count) {
    return view().row_block(first, count);
  }
  [[nodiscard]] MatrixView col_block(Index first, Index count) const {
    return view().col_block(first, count);
  }
  [[nodiscard]] MutableMatrixView col_block(Index first, Index count) {
    return view().col_block(first, count);
  }
  [[nodiscard]] MatrixView transposed() const { return view().transposed(); }

 private:
  void swap(Matrix& other) noexcept;

  void* allocation_ = nullptr;
  double* data_ = nullptr;
  Index rows_ = 0;
  Index cols_ = 0;
};

}  // namespace mrts
