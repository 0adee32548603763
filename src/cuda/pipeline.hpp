#pragma once

#include <array>
#include <functional>

#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Streams rows through the GPU in blocks. Two sets of pinned buffers and two copy streams let one
/// block go up, and another come down, while a third is being computed.
class Pipeline {
 public:
  /// For blocks of up to `rows` rows, with `in_cols` columns going up and `out_cols` coming down.
  Pipeline(Resources& gpu, Index rows, Index in_cols, Index out_cols);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  [[nodiscard]] bool has_shape(Index in_cols, Index out_cols) const {
    return in_cols == in_cols_ && out_cols == out_cols_;
  }

  /// For each block of rows, sends the `inputs` side by side, has `compute` queue its work on the
  /// compute stream, and brings the result down into `out`, which may have no columns.
  void run(std::initializer_list<MatrixView> inputs, MutableMatrixView out,
           const std::function<void(DeviceView in, DeviceView out)>& compute);

 private:
  struct Slot {
    Slot(Resources& gpu, Index rows, Index in_cols, Index out_cols);
    /// Waits for the block in flight, and delivers its result.
    void finish();

    Owned<double*, cudaFreeHost> pinned_in;
    Owned<double*, cudaFreeHost> pinned_out;
    DeviceMatrix in;
    DeviceMatrix out;
    Event uploaded = make_event();
    Event computed = make_event();
    Event downloaded = make_event();
    MutableMatrixView destination;  ///< Without rows if nothing is in flight.
  };

  Resources& gpu_;
  Index rows_;
  Index in_cols_;
  Index out_cols_;
  Stream up_ = make_stream();
  Stream down_ = make_stream();
  std::array<Slot, 2> slots_;
  bool running_ = false;
};

}  // namespace mrts::cuda
