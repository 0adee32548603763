#pragma once

#include "core/views.hpp"
#include "devices/staging.hpp"

namespace mrts::test {

/// A copy of a matrix in device memory, for tests that are not linked to CUDA. Its rows are in
/// reverse, with gaps between the entries.
template <class Scalar>
class StagedArray {
 public:
  explicit StagedArray(MatrixView entries)
      : rows_(entries.rows()),
        cols_(entries.cols()),
        memory_(staging_.allocate((2 * rows_ * cols_ + 1) * sizeof(Scalar))) {
    staging_.deliver(entries, view(), "a test's array");
  }

  [[nodiscard]] GpuView<Scalar> view() const {
    Scalar* last =
        static_cast<Scalar*>(memory_->data()) + 2 * std::max<Index>(rows_ - 1, 0) * cols_;
    return GpuView<Scalar>::strided(last, rows_, cols_, -2 * cols_, 2);
  }
  [[nodiscard]] Matrix entries() const { return staging_.fetch(GpuView<const Scalar>(view())); }

 private:
  Staging staging_{{}};
  Index rows_;
  Index cols_;
  std::unique_ptr<cuda::GivenMemory> memory_;
};

}  // namespace mrts::test
