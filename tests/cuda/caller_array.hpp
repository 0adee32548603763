#pragma once

/// The application's side of a test with device arrays.

#include <cuda_runtime_api.h>

#include <memory>
#include <vector>

#include "core/views.hpp"
#include "mrts/gpu.hpp"

namespace mrts::test {

enum class Strides { column_major, row_major, padded, reversed };
enum class Allocation { device, managed };

/// A copy of a matrix on the current device. Whatever lies between its entries is kUntouched.
template <class Scalar>
class CallerArray {
 public:
  static constexpr Scalar kUntouched = -77;

  /// The copy is only queued, so it is not there for work that does not wait for `stream`.
  explicit CallerArray(MatrixView entries, Strides strides = Strides::column_major,
                       Allocation kind = Allocation::device, cudaStream_t stream = cudaStreamLegacy)
      : rows_(entries.rows()),
        cols_(entries.cols()),
        strides_(strides),
        size_((strides == Strides::padded ? 6 : 1) * rows_ * cols_) {
    void* memory = nullptr;
    kind == Allocation::managed ? cudaMallocManaged(&memory, bytes(), cudaMemAttachGlobal)
                                : cudaMalloc(&memory, bytes());
    memory_.reset(static_cast<Scalar*>(memory));
    source_.assign(size_, kUntouched);
    const View<Scalar> host = over(source_.data());
    for_each_entry(entries,
                   [&](Index i, Index j) { host(i, j) = static_cast<Scalar>(entries(i, j)); });
    if (size_ > 0) cudaMemcpyAsync(memory, source_.data(), bytes(), cudaMemcpyHostToDevice, stream);
  }

  GpuView<Scalar> view() const {
    const View<Scalar> at = disguised();
    return GpuView<Scalar>::strided(at.data(), rows_, cols_, at.row_stride(), at.col_stride());
  }
  /// As if it were host memory.
  View<Scalar> disguised() const { return over(memory_.get()); }

  Matrix entries() const {
    std::vector<Scalar> all = everything();
    const View<Scalar> host = over(all.data());
    Matrix result(rows_, cols_);
    for_each_entry(result, [&](Index i, Index j) { result(i, j) = host(i, j); });
    return result;
  }

  bool has_untouched_padding() const {
    const std::vector<Scalar> all = everything();
    return std::count(all.begin(), all.end(), kUntouched) == size_ - rows_ * cols_;
  }

 private:
  std::size_t bytes() const { return size_ * sizeof(Scalar); }

  View<Scalar> over(Scalar* start) const {
    if (size_ == 0 || strides_ == Strides::column_major)
      return View<Scalar>::column_major(start, rows_, cols_);
    if (strides_ == Strides::row_major) return View<Scalar>::row_major(start, rows_, cols_);
    if (strides_ == Strides::padded) return {start + 1, rows_, cols_, 2, 3 * rows_};
    return {start + size_ - 1, rows_, cols_, -1, -rows_};
  }

  std::vector<Scalar> everything() const {
    std::vector<Scalar> all(size_);
    if (size_ > 0) cudaMemcpy(all.data(), memory_.get(), bytes(), cudaMemcpyDeviceToHost);
    return all;
  }

  Index rows_;
  Index cols_;
  Strides strides_;
  Index size_;
  std::vector<Scalar> source_;  // Of the copy, which may still be queued.
  std::unique_ptr<Scalar, decltype(&cudaFree)> memory_{nullptr, cudaFree};
};

/// So that a float holds each entry exactly.
inline Matrix rounded_to_floats(Matrix matrix) {
  for_each_entry(matrix,
                 [&](Index i, Index j) { matrix(i, j) = static_cast<float>(matrix(i, j)); });
  return matrix;
}

}  // namespace mrts::test
