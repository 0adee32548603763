#include "cuda/evaluator.hpp"

#include "cuda/device_spline.hpp"

namespace mrts::cuda {
namespace {

class GpuEvaluator final : public Evaluator {
 public:
  GpuEvaluator(Resources& gpu, const Spline& spline) : gpu_(gpu), spline_(gpu, spline) {}

  [[nodiscard]] Index size() const override { return spline_.size(); }

  void evaluate(MatrixView points, MutableMatrixView out) override {
    // The device writes them as the host holds them.
    const bool is_transposed = out.row_stride() != 1 && out.col_stride() == 1;
    in_row_blocks(gpu_, points.rows(), size(), points.cols(), [&](Index first, DeviceView f) {
      const DeviceMatrix here(gpu_, points.row_block(first, f.rows));
      const MutableMatrixView some = out.row_block(first, f.rows);
      if (is_transposed) f = f.reshaped(f.cols, f.rows);
      spline_.evaluate(here, f, is_transposed ? Layout::column_per_point : Layout::row_per_point);
      download(gpu_, f, is_transposed ? some.transposed() : some);
    });
  }

  bool try_transposed(MatrixView points, MutableMatrixView out) override {
    evaluate(points, out.transposed());
    return true;
  }

  void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                  MutableMatrixView gram, MutableMatrixView cross) override {
    const DeviceMatrix device_gram(gpu_, gram);
    const DeviceMatrix device_cross(gpu_, cross);
    const Index more = points.cols() + 1 + values.cols();
    in_row_blocks(gpu_, points.rows(), size(), more, [&](Index first, DeviceView f) {
      spline_.evaluate(DeviceMatrix(gpu_, points.row_block(first, f.rows)), f);
      if (!row_scale.empty()) {
        const DeviceMatrix scales(gpu_, row_scale.row_block(first, f.rows));
        MRTS_CALL(cublasDdgmm_64, gpu_.blas(), CUBLAS_SIDE_LEFT, f.rows, f.cols, f.data, f.stride,
                  scales.view().data, 1, f.data, f.stride);
      }
      multiply(gpu_, 1, f, Transpose::left, f, 1, device_gram);
      multiply(gpu_, 1, f, Transpose::left, DeviceMatrix(gpu_, values.row_block(first, f.rows)), 1,
               device_cross);
    });
    download(gpu_, device_gram, gram);
    download(gpu_, device_cross, cross);
  }

 private:
  Resources& gpu_;
  DeviceSpline spline_;
};

}  // namespace

std::unique_ptr<Evaluator> make_evaluator(Resources& gpu, const Spline& spline) {
  return std::make_unique<GpuEvaluator>(gpu, spline);
}

}  // namespace mrts::cuda
