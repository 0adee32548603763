#pragma once

#include "backend/backend.hpp"
#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Products with Φ(targets, knots) that hold only one tile of it at a time.
class TiledProduct {
 public:
  /// For up to `most_targets` targets at a time. The tile takes a share of the memory still free.
  TiledProduct(Resources& gpu, Radial radial, MatrixView knots, Index most_targets);

  [[nodiscard]] DeviceView knots() const { return knots_; }
  /// out = Φ(targets, knots) × weights + keep × out.
  void multiply(DeviceView targets, DeviceView weights, double keep, DeviceView out);

 private:
  Resources& gpu_;
  Radial radial_;
  DeviceMatrix knots_;
  DeviceMatrix tile_;
};

/// Φ on `knots`: stored if it fits, and otherwise assembled tile by tile in every product.
std::unique_ptr<Operator> make_operator(Resources& gpu, Radial radial, MatrixView knots);

}  // namespace mrts::cuda
