#include "cuda/evaluator.hpp"

#include <optional>

#include "core/views.hpp"
#include "cuda/pipeline.hpp"
#include "cuda/radial_product.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {
namespace {

// The library hands over about 32 MiB of F at a time. A quarter of that leaves blocks to overlap,
// and each is still worth a kernel launch.
Index block_rows(Index rows, Index functions) {
  constexpr Index kEntries = 1 << 20;
  constexpr Index kFewest = 256;
  return std::max(kFewest, std::min(ceil_div(rows, 4), kEntries / std::max<Index>(functions, 1)));
}

class GpuEvaluator final : public Evaluator {
 public:
  GpuEvaluator(Resources& gpu, const Spline& spline, Index rows)
      : gpu_(gpu),
        frame_(spline.frame),
        rows_(block_rows(rows, spline.size())),
        weights_(gpu, spline.weights),
        affine_(gpu, spline.affine),
        terms_(gpu, rows_, spline.knots.cols() + 1),
        product_(gpu, spline.radial, spline.knots, rows_) {}

  [[nodiscard]] Index size() const override { return affine_.view().cols; }

  void evaluate(MatrixView points, MutableMatrixView out) override {
    pipeline(points.cols(), size()).run({points}, out, [&](DeviceView in, DeviceView f) {
      evaluate_block(in, f);
    });
  }

  void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                  MutableMatrixView gram, MutableMatrixView cross) override {
    const Index d = points.cols();
    const Index scales = row_scale.empty() ? 0 : 1;
    const DeviceMatrix block(gpu_, rows_, size());
    const DeviceMatrix device_gram(gpu_, gram);
    const DeviceMatrix device_cross(gpu_, cross);
    pipeline(d + scales + values.cols(), 0)
        .run({points, row_scale, values}, {}, [&](DeviceView in, DeviceView) {
          const DeviceView f = block.view().reshaped(in.rows, size());
          evaluate_block(in.col_block(0, d), f);
          if (scales > 0) {
            MRTS_CALL(cublasDdgmm_64, gpu_.blas(), CUBLAS_SIDE_LEFT, f.rows, f.cols, f.data,
                      f.stride, in.col_block(d, 1).data, 1, f.data, f.stride);
          }
          multiply(gpu_, 1, f, Transpose::left, f, 1, device_gram);
          multiply(gpu_, 1, f, Transpose::left, in.col_block(d + scales, values.cols()), 1,
                   device_cross);
        });
    download(gpu_, device_gram, gram);
    download(gpu_, device_cross, cross);
  }

 private:
  Pipeline& pipeline(Index in_cols, Index out_cols) {
    if (!pipeline_ || !pipeline_->has_shape(in_cols, out_cols))
      pipeline_.emplace(gpu_, rows_, in_cols, out_cols);
    return *pipeline_;
  }

  void evaluate_block(DeviceView points, DeviceView f) {
    const DeviceView terms = terms_.view().reshaped(points.rows, terms_.view().cols);
    const Index radial = weights_.view().cols;
    centre_points(gpu_, frame_, points, terms);
    multiply(gpu_, 1, terms.col_block(0, affine_.view().rows), Transpose::none, affine_, 0, f);
    product_.multiply(terms.col_block(1, terms.cols - 1), weights_, 1,
                      f.col_block(size() - radial, radial));
  }

  Resources& gpu_;
  Frame frame_;
  Index rows_;
  DeviceMatrix weights_;
  DeviceMatrix affine_;
  DeviceMatrix terms_;
  TiledProduct product_;
  std::optional<Pipeline> pipeline_;
};

}  // namespace

std::unique_ptr<Evaluator> make_evaluator(Resources& gpu, const Spline& spline, Index rows) {
  return std::make_unique<GpuEvaluator>(gpu, spline, rows);
}

}  // namespace mrts::cuda
