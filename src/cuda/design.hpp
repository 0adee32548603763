#pragma once

#include <optional>

#include "backend/resident.hpp"
#include "cuda/device_spline.hpp"

namespace mrts::cuda {

/// Makes rows of [X F] in device memory.
class DeviceDesign {
 public:
  /// The evaluator must outlive this object.
  DeviceDesign(Resources& gpu, const Functions& functions);

  [[nodiscard]] Index functions() const { return on_host_.size(); }
  /// Overwrites the first rows of `out`, which has a column for each of the `places`. Those are
  /// also `on_device`.
  void fill(MatrixView places, DeviceView on_device, MatrixView covariates, DeviceView out) const;
  /// With a column for each site. The `coefficients` are theirs.
  [[nodiscard]] DeviceMatrix residuals(const KrigingSites& sites, DeviceView coefficients) const;

 private:
  Resources& gpu_;
  Evaluator& on_host_;
  std::optional<DeviceSpline> spline_;
};

}  // namespace mrts::cuda
