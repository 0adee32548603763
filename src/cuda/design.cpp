#include "cuda/design.hpp"

#include "core/job.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {

DeviceDesign::DeviceDesign(Resources& gpu, const Functions& functions)
    : gpu_(gpu), on_host_(functions.on_host) {
  if (functions.spline != nullptr) spline_.emplace(gpu, *functions.spline);
}

void DeviceDesign::fill(MatrixView places, DeviceView on_device, MatrixView covariates,
                        DeviceView out) const {
  upload_transposed(gpu_, covariates, out.row_block(0, covariates.cols()));
  const DeviceView f = out.row_block(covariates.cols(), functions());
  if (spline_) return spline_->evaluate(on_device, f, Layout::column_per_point);
  constexpr Index kRowsAtOnce = 65536;
  std::vector<double> values(std::min(kRowsAtOnce, f.cols) * f.rows);
  for_each_piece(f.cols, kRowsAtOnce, [&](Index first, Index count) {
    const auto some = MutableMatrixView::column_major(values.data(), count, f.rows);
    on_host_.evaluate(places.row_block(first, count), some);
    upload_transposed(gpu_, some, f.col_block(first, count));
  });
}

DeviceMatrix DeviceDesign::residuals(const KrigingSites& sites, DeviceView coefficients) const {
  const Index width = sites.coefficients.rows();
  const Index n = sites.places.rows();
  DeviceMatrix result(gpu_, sites.coefficients.cols(), n);
  gpu_.set_bytes(result.view().data, 0, sites.coefficients.cols() * n * sizeof(double));
  const Index block =
      gpu_.block_size(n, bytes_of(2, width + sites.values.cols() + kMostCoordinates));
  for_each_piece(n, block, [&](Index first, Index count) {
    const DeviceView some = result.view().col_block(first, count);
    upload_transposed(gpu_, sites.values.row_block(first, count),
                      some.row_block(0, sites.values.cols()));
    const MatrixView places = sites.places.row_block(first, count);
    const DeviceMatrix design(gpu_, width, count);
    fill(places, DeviceMatrix(gpu_, places), sites.covariates.row_block(first, count), design);
    multiply(gpu_, -1, coefficients, Transpose::left, design, 1, some);
  });
  return result;
}

}  // namespace mrts::cuda
