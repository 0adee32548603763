#include <cstdlib>
#include <limits>

#include "cuda/conversions.hpp"
#include "cuda/launch.cuh"

namespace mrts::cuda {
namespace {

template <class Scalar>
struct ReadEntry {
  GpuView<const Scalar> from;
  DeviceView to;

  __device__ void operator()(Index entry) const {
    const Index i = entry % to.rows;
    const Index j = entry / to.rows;
    to(i, j) = from.data()[i * from.row_stride() + j * from.col_stride()];
  }
};

template <class Scalar>
struct WriteEntry {
  DeviceView from;
  GpuView<Scalar> to;
  bool is_by_rows;  // So that neighbouring threads write neighbouring entries.
  int* has_overflowed;

  __device__ void operator()(Index entry) const {
    constexpr double kLargest = std::numeric_limits<Scalar>::max();
    const Index i = is_by_rows ? entry / from.cols : entry % from.rows;
    const Index j = is_by_rows ? entry % from.cols : entry / from.rows;
    const double value = from(i, j);
    if (value >= -kLargest && value <= kLargest) {
      to.data()[i * to.row_stride() + j * to.col_stride()] = static_cast<Scalar>(value);
    } else {
      atomicOr(has_overflowed, 1);
    }
  }
};

template <class Scalar>
void read_view(Resources& gpu, GpuView<const Scalar> from, DeviceView to) {
  launch_each(gpu, "read_kernel", to.rows * to.cols, ReadEntry<Scalar>{from, to});
}

template <class Scalar>
void write_view(Resources& gpu, DeviceView from, GpuView<Scalar> to, int* has_overflowed) {
  const bool is_by_rows = std::abs(to.col_stride()) < std::abs(to.row_stride());
  launch_each(gpu, "write_kernel", from.rows * from.cols,
              WriteEntry<Scalar>{from, to, is_by_rows, has_overflowed});
}

}  // namespace

void read_rows(Resources& gpu, const GpuInput& from, Index first, DeviceView to) {
  std::visit([&](auto view) { read_view(gpu, view.row_block(first, to.rows), to); }, from);
}

void write_rows(Resources& gpu, DeviceView from, const GpuOutput& to, Index first,
                int* has_overflowed) {
  std::visit(
      [&](auto view) { write_view(gpu, from, view.row_block(first, from.rows), has_overflowed); },
      to);
}

}  // namespace mrts::cuda
