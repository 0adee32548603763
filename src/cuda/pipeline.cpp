#include "cuda/pipeline.hpp"

#include "core/views.hpp"

namespace mrts::cuda {
namespace {

double* allocate_pinned(Index count) {
  void* memory = nullptr;
  if (count > 0) MRTS_CALL(cudaHostAlloc, &memory, count * sizeof(double), cudaHostAllocDefault);
  return static_cast<double*>(memory);
}

// Makes what `waiting` does next come after what `stream` has been given so far.
void order(cudaStream_t stream, const Event& event, cudaStream_t waiting) {
  MRTS_CALL(cudaEventRecord, event.get(), stream);
  MRTS_CALL(cudaStreamWaitEvent, waiting, event.get(), 0);
}

void copy_async(double* to, const double* from, DeviceView shape, cudaMemcpyKind kind,
                cudaStream_t stream) {
  if (!shape.empty())
    MRTS_CALL(cudaMemcpyAsync, to, from, shape.rows * shape.cols * sizeof(double), kind, stream);
}

}  // namespace

Pipeline::Slot::Slot(Resources& gpu, Index rows, Index in_cols, Index out_cols)
    : pinned_in(allocate_pinned(rows * in_cols)),
      pinned_out(allocate_pinned(rows * out_cols)),
      in(gpu, rows, in_cols),
      out(gpu, rows, out_cols) {}

void Pipeline::Slot::finish() {
  if (destination.rows() == 0) return;
  MRTS_CALL(cudaEventSynchronize, downloaded.get());
  copy_on_host(MatrixView::column_major(pinned_out.get(), destination.rows(), destination.cols()),
               destination);
  destination = {};
}

Pipeline::Pipeline(Resources& gpu, Index rows, Index in_cols, Index out_cols)
    : gpu_(gpu),
      rows_(rows),
      in_cols_(in_cols),
      out_cols_(out_cols),
      slots_{Slot(gpu, rows, in_cols, out_cols), Slot(gpu, rows, in_cols, out_cols)} {}

Pipeline::~Pipeline() {
  // After an error, copies may still be using the buffers.
  if (!running_) return;
  for (cudaStream_t stream : {up_.get(), gpu_.stream(), down_.get()}) cudaStreamSynchronize(stream);
}

void Pipeline::run(std::initializer_list<MatrixView> inputs, MutableMatrixView out,
                   const std::function<void(DeviceView, DeviceView)>& compute) {
  running_ = true;
  for_each_piece(inputs.begin()->rows(), rows_, [&](Index first, Index count) {
    Slot& slot = slots_[first / rows_ % 2];
    slot.finish();
    const auto staged = MutableMatrixView::column_major(slot.pinned_in.get(), count, in_cols_);
    Index column = 0;
    for (const MatrixView input : inputs) {
      if (input.empty()) continue;
      copy_on_host(input.row_block(first, count), staged.col_block(column, input.cols()));
      column += input.cols();
    }
    const DeviceView in = slot.in.view().reshaped(count, in_cols_);
    const DeviceView result = slot.out.view().reshaped(count, out_cols_);
    copy_async(in.data, staged.data(), in, cudaMemcpyHostToDevice, up_.get());
    order(up_.get(), slot.uploaded, gpu_.stream());
    compute(in, result);
    order(gpu_.stream(), slot.computed, down_.get());
    copy_async(slot.pinned_out.get(), result.data, result, cudaMemcpyDeviceToHost, down_.get());
    MRTS_CALL(cudaEventRecord, slot.downloaded.get(), down_.get());
    slot.destination = out.block(first, 0, count, out_cols_);
  });
  for (Slot& slot : slots_) slot.finish();
  running_ = false;
}

}  // namespace mrts::cuda
