#pragma once

#include "backend/spline.hpp"
#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Whether a result has a row for each point, or a column.
enum class Layout { row_per_point, column_per_point };

/// Thin-plate splines in device memory. Their products with Φ never store any of it.
class DeviceSpline {
 public:
  DeviceSpline(Resources& gpu, const Spline& spline);

  [[nodiscard]] Index size() const { return affine_.view().cols; }
  /// Queues their values at `points`, whose further columns do not count.
  void evaluate(DeviceView points, DeviceView out, Layout layout = Layout::row_per_point) const;

 private:
  Resources& gpu_;
  Radial radial_;
  FrameMap frame_;
  DeviceMatrix knots_;
  DeviceMatrix weights_;
  DeviceMatrix affine_;
};

/// Queues out = Φ(knots, knots) × weights, likewise.
void multiply_by_radial(Resources& gpu, Radial radial, DeviceView knots, DeviceView weights,
                        DeviceView out);

}  // namespace mrts::cuda
