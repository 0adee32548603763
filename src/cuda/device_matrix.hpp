#pragma once

#include <functional>

#include "cuda/device_array.hpp"
#include "formulas/coordinates.hpp"
#include "mrts/matrix.hpp"

namespace mrts::cuda {

/// A column-major block of device memory. A type of its own, so that it is never taken for a view
/// of host memory.
struct DeviceView {
  double* data = nullptr;
  Index rows = 0;
  Index cols = 0;
  Index stride = 1;  ///< Between columns.

  MRTS_HOST_DEVICE double& operator()(Index row, Index col) const {
    return data[row + col * stride];
  }
  [[nodiscard]] MRTS_HOST_DEVICE Point point(Index row) const {
    return make_point(cols, [&](Index c) { return (*this)(row, c); });
  }
  [[nodiscard]] MRTS_HOST_DEVICE bool empty() const { return rows == 0 || cols == 0; }
  [[nodiscard]] MRTS_HOST_DEVICE DeviceView row_block(Index first, Index count) const {
    return {empty() ? data : data + first, count, cols, stride};
  }
  [[nodiscard]] MRTS_HOST_DEVICE DeviceView col_block(Index first, Index count) const {
    return {count == 0 ? data : data + first * stride, rows, count, stride};
  }
  /// The same memory as a contiguous matrix of another, no larger, shape.
  [[nodiscard]] MRTS_HOST_DEVICE DeviceView reshaped(Index new_rows, Index new_cols) const {
    return {data, new_rows, new_cols, new_rows > 0 ? new_rows : 1};
  }
};

class DeviceMatrix {
 public:
  DeviceMatrix() = default;
  /// The entries are undefined.
  DeviceMatrix(Resources& gpu, Index rows, Index cols);
  /// A copy of `host`.
  DeviceMatrix(Resources& gpu, MatrixView host);

  [[nodiscard]] DeviceView view() const { return view_; }
  operator DeviceView() const { return view_; }

 private:
  Resources::Memory memory_;
  DeviceView view_;
};

/// Between host views of any stride and device memory, which must be contiguous to come down. Only
/// that waits.
void upload(Resources& gpu, MatrixView from, DeviceView to);
void download(Resources& gpu, DeviceView from, MutableMatrixView to);
/// Resources::kept_copy of a matrix. Its data are null if there is none.
DeviceView kept_view(Resources& gpu, MatrixView host);
/// Copies between host views.
void copy_on_host(MatrixView from, MutableMatrixView to);

/// Calls `work(first row, room for a block of rows)`, which needs `more` columns of its own.
void in_row_blocks(Resources& gpu, Index rows, Index cols, Index more,
                   const std::function<void(Index, DeviceView)>& work);

enum class Transpose { none, left, right };

/// c = factor × op(a) op(b) + keep × c, by cuBLAS. With `keep` = 0, c may be undefined.
void multiply(Resources& gpu, double factor, DeviceView a, Transpose transpose, DeviceView b,
              double keep, DeviceView c);

}  // namespace mrts::cuda
