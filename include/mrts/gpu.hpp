#pragma once

#include <type_traits>
#include <variant>

#include "mrts/matrix.hpp"

namespace mrts {

/// A matrix of doubles or floats in the memory of a GPU, or in managed memory, which must outlive
/// the view. Entry (i, j) is `data[i * row_stride + j * col_stride]`.
///
/// The host cannot read such memory, so there is no access to entries and no conversion to or from
/// View.
template <class Scalar>
class GpuView {
 public:
  constexpr GpuView() = default;

  /// A writable view converts to a read-only one.
  template <class Other, class = std::enable_if_t<std::is_same_v<const Other, Scalar>>>
  constexpr GpuView(const GpuView<Other>& other)
      : GpuView(strided(other.data(), other.rows(), other.cols(), other.row_stride(),
                        other.col_stride())) {}

  /// Not a constructor, so that five values in braces always mean a View.
  [[nodiscard]] static constexpr GpuView strided(Scalar* data, Index rows, Index cols,
                                                 Index row_stride, Index col_stride) {
    return of({data, rows, cols, row_stride, col_stride});
  }
  [[nodiscard]] static constexpr GpuView column_major(Scalar* data, Index rows, Index cols) {
    return of(View<Scalar>::column_major(data, rows, cols));
  }
  [[nodiscard]] static constexpr GpuView row_major(Scalar* data, Index rows, Index cols) {
    return of(View<Scalar>::row_major(data, rows, cols));
  }

  [[nodiscard]] constexpr Scalar* data() const { return layout_.data(); }
  [[nodiscard]] constexpr Index rows() const { return layout_.rows(); }
  [[nodiscard]] constexpr Index cols() const { return layout_.cols(); }
  [[nodiscard]] constexpr Index row_stride() const { return layout_.row_stride(); }
  [[nodiscard]] constexpr Index col_stride() const { return layout_.col_stride(); }
  [[nodiscard]] constexpr bool empty() const { return layout_.empty(); }

  [[nodiscard]] constexpr GpuView block(Index row, Index col, Index rows, Index cols) const {
    return of(layout_.block(row, col, rows, cols));
  }
  [[nodiscard]] constexpr GpuView row_block(Index first, Index count) const {
    return of(layout_.row_block(first, count));
  }
  [[nodiscard]] constexpr GpuView col_block(Index first, Index count) const {
    return of(layout_.col_block(first, count));
  }
  [[nodiscard]] constexpr GpuView transposed() const { return of(layout_.transposed()); }

 private:
  static constexpr GpuView of(View<Scalar> layout) {
    GpuView view;
    view.layout_ = layout;
    return view;
  }

  View<Scalar> layout_;
};

/// A GpuView of either precision, to be read, or to be written.
using GpuInput = std::variant<GpuView<const double>, GpuView<const float>>;
using GpuOutput = std::variant<GpuView<double>, GpuView<float>>;

/// Gives back the streams, library handles and device memory that earlier calls have kept for later
/// ones; the memory is at most an eighth of each GPU's. The next call on a GPU makes them again.
/// What a plan or a call in progress has stays with it, as does what belongs to a context from
/// cuCtxCreate that is not the calling thread's. It never loads or starts CUDA.
/// @throws DeviceError if the driver fails.
MRTS_API void release_gpu_memory();

}  // namespace mrts
