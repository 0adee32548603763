#pragma once

#include "core/constants.hpp"
#include "mrts/model.hpp"

namespace mrts {

/// The map from the data's scale to the one on which they are normal, with the bounds of the way
/// back: what comes out below the floor is zero, and nothing exceeds the ceiling.
class Warp {
 public:
  /// No transform, and no bounds.
  Warp() = default;
  /// `power` counts only for Transform::boxcox, where it is positive. A `shift` is added before
  /// a logarithm, and needs a positive floor.
  Warp(Transform kind, double power, double floor, double ceiling, double shift = 0);

  [[nodiscard]] Transform kind() const { return kind_; }
  /// 1 without a transform, and 0 for log and logit.
  [[nodiscard]] double power() const { return power_; }
  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] double floor() const { return floor_; }
  [[nodiscard]] double ceiling() const { return ceiling_; }
  [[nodiscard]] bool is_bounded() const { return floor_ >= 0; }
  /// The floor and the ceiling after the transform.
  [[nodiscard]] double low() const { return low_; }
  [[nodiscard]] double high() const { return high_; }

  [[nodiscard]] double forward(double value) const;
  [[nodiscard]] double slope(double value) const;
  [[nodiscard]] double inverse(double latent) const;
  /// The inverse exceeds `level`, which may be any number, exactly above this.
  [[nodiscard]] double threshold(double level) const;
  /// To first order, what becomes of an error of this sd in `value`.
  [[nodiscard]] double error_sd(double sd, double value) const;

 private:
  Transform kind_ = Transform::none;
  double power_ = 1;
  double shift_ = 0;
  double floor_ = -kInfinity;
  double ceiling_ = kInfinity;
  double low_ = -kInfinity;
  double high_ = kInfinity;
};

}  // namespace mrts
