#include "cuda/device_matrix.hpp"

#include <cassert>
#include <vector>

#include "core/job.hpp"
#include "core/views.hpp"

namespace mrts::cuda {
namespace {

bool is_contiguous(MatrixView view) {
  return view.row_stride() == 1 && (view.cols() == 1 || view.col_stride() == view.rows());
}

}  // namespace

DeviceMatrix::DeviceMatrix(Resources& gpu, Index rows, Index cols)
    : memory_(gpu.allocate(rows * cols * sizeof(double))),
      view_(DeviceView{static_cast<double*>(memory_.get())}.reshaped(rows, cols)) {}

DeviceMatrix::DeviceMatrix(Resources& gpu, MatrixView host)
    : DeviceMatrix(gpu, host.rows(), host.cols()) {
  upload(gpu, host, view_);
}

void copy_on_host(MatrixView from, MutableMatrixView to) {
  for_each_entry(from, [&](Index i, Index j) { to(i, j) = from(i, j); });
}

void upload(Resources& gpu, MatrixView from, DeviceView to) {
  if (to.empty()) return;
  constexpr Index kShortColumn = 4096;  // It is not worth a copy of its own.
  if (!is_contiguous(from) && (from.row_stride() != 1 || from.rows() < kShortColumn)) {
    std::vector<double> packed(to.rows * to.cols);
    const auto view = MutableMatrixView::column_major(packed.data(), to.rows, to.cols);
    copy_on_host(from, view);
    return upload(gpu, view, to);
  }
  const Index run = is_contiguous(from) && to.stride == to.rows ? to.cols : 1;
  for (Index j = 0; j < to.cols; j += run)
    gpu.send(&to(0, j), &from(0, j), run * to.rows * sizeof(double));
}

DeviceView kept_view(Resources& gpu, MatrixView host) {
  const HostRange range(host);
  const void* copy = range.bytes > 0 ? gpu.kept_copy(range.data, range.bytes) : nullptr;
  return DeviceView{static_cast<double*>(const_cast<void*>(copy))}.reshaped(host.rows(),
                                                                            host.cols());
}

void download(Resources& gpu, DeviceView from, MutableMatrixView to) {
  if (from.empty()) return;
  assert(from.stride == from.rows || from.cols == 1);
  const std::size_t bytes = from.rows * from.cols * sizeof(double);
  if (is_contiguous(to)) return gpu.receive(to.data(), from.data, bytes);
  const std::unique_ptr<double[]> packed(new double[from.rows * from.cols]);
  gpu.receive(packed.get(), from.data, bytes);
  copy_on_host(MatrixView::column_major(packed.get(), from.rows, from.cols), to);
}

void in_row_blocks(Resources& gpu, Index rows, Index cols, Index more,
                   const std::function<void(Index, DeviceView)>& work) {
  const Index most = gpu.block_size(rows, bytes_of(1, cols + more));
  const DeviceMatrix room(gpu, most, cols);
  for_each_piece(rows, most,
                 [&](Index first, Index count) { work(first, room.view().reshaped(count, cols)); });
}

void multiply(Resources& gpu, double factor, DeviceView a, Transpose transpose, DeviceView b,
              double keep, DeviceView c) {
  if (c.empty()) return;
  const bool right = transpose == Transpose::right;
  MRTS_CALL(cublasDgemm_64, gpu.blas(), transpose == Transpose::left ? CUBLAS_OP_T : CUBLAS_OP_N,
            right ? CUBLAS_OP_T : CUBLAS_OP_N, c.rows, c.cols, right ? b.cols : b.rows, &factor,
            a.data, a.stride, b.data, b.stride, &keep, c.data, c.stride);
}

}  // namespace mrts::cuda
