#include "cuda/array_access.hpp"

#include "core/views.hpp"
#include "cuda/conversions.hpp"
#include "cuda/device_spline.hpp"
#include "cuda/given_memory.hpp"

namespace mrts::cuda {
namespace {

// As in_row_blocks, where `fill` leaves in each block what is to be written to those rows of `to`.
template <class Fill>
bool write_in_blocks(Resources& gpu, const GpuOutput& to, Index more, const Fill& fill) {
  const auto [rows, cols] = shape_of(to);
  const auto has_overflowed = DeviceArray<int>::zeros(gpu, 1);
  in_row_blocks(gpu, rows, cols, more, [&](Index first, DeviceView block) {
    fill(first, block);
    write_rows(gpu, block, to, first, has_overflowed.data());
  });
  return fetch(gpu, has_overflowed.data()) == 0;
}

void fetch_array(const GpuOptions& options, const GpuInput& from, MutableMatrixView to) {
  Resources gpu(options);
  in_row_blocks(gpu, to.rows(), to.cols(), 0, [&](Index first, DeviceView block) {
    read_rows(gpu, from, first, block);
    download(gpu, block, to.row_block(first, block.rows));
  });
}

bool deliver_array(const GpuOptions& options, MatrixView from, const GpuOutput& to) {
  Resources gpu(options);
  return write_in_blocks(gpu, to, 0, [&](Index first, DeviceView block) {
    upload(gpu, from.row_block(first, block.rows), block);
  });
}

bool evaluate_into_array(const GpuOptions& options, const Spline& spline, const GpuInput& points,
                         const GpuOutput& values) {
  Resources gpu(options);
  const DeviceSpline functions(gpu, spline);
  const Index dimension = shape_of(points).second;
  return write_in_blocks(gpu, values, dimension, [&](Index first, DeviceView block) {
    const DeviceMatrix here(gpu, block.rows, dimension);
    read_rows(gpu, points, first, here);
    functions.evaluate(here, block);
  });
}

}  // namespace

const ArrayAccess& array_access() {
  static constexpr ArrayAccess kAccess = {fetch_array, deliver_array, evaluate_into_array,
                                          allocate_to_give};
  return kAccess;
}

}  // namespace mrts::cuda
