#include "cuda/device_matrix.hpp"

#include <cassert>
#include <vector>

#include "core/views.hpp"

namespace mrts::cuda {
namespace {

bool is_contiguous(MatrixView view) {
  return view.row_stride() == 1 && (view.cols() == 1 || view.col_stride() == view.rows());
}

}  // namespace

void copy_and_wait(Resources& gpu, void* to, const void* from, std::size_t bytes,
                   cudaMemcpyKind kind) {
  if (bytes == 0) return;
  MRTS_CALL(cudaMemcpyAsync, to, from, bytes, kind, gpu.stream());
  MRTS_CALL(cudaStreamSynchronize, gpu.stream());
}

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
  assert(to.empty() || to.stride == to.rows);
  std::vector<double> packed(is_contiguous(from) ? 0 : to.rows * to.cols);
  if (!packed.empty())
    copy_on_host(from, MutableMatrixView::column_major(packed.data(), to.rows, to.cols));
  copy_and_wait(gpu, to.data, packed.empty() ? from.data() : packed.data(),
                to.rows * to.cols * sizeof(double), cudaMemcpyHostToDevice);
}

void download(Resources& gpu, DeviceView from, MutableMatrixView to) {
  assert(from.empty() || from.stride == from.rows);
  std::vector<double> packed(is_contiguous(to) ? 0 : from.rows * from.cols);
  copy_and_wait(gpu, packed.empty() ? to.data() : packed.data(), from.data,
                from.rows * from.cols * sizeof(double), cudaMemcpyDeviceToHost);
  if (!packed.empty())
    copy_on_host(MatrixView::column_major(packed.data(), from.rows, from.cols), to);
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
