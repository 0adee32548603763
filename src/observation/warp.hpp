#pragma once

#include "core/constants.hpp"
#include "data/group.hpp"

namespace mrts {

/// Where the way back from the transformed scale ends, on the data's scale. What comes out below
/// the `floor` is the `least`, and what comes out above the `roof` is the `greatest`.
struct Ends {
  double least = -kInfinity;
  double floor = -kInfinity;
  double roof = kInfinity;
  double greatest = kInfinity;
  /// Whether values can be the greatest and no more. Otherwise it is only a ceiling on predictions.
  bool has_top = false;
};

/// The map from the data's scale to the one on which they are normal, and the way back.
class Warp {
 public:
  /// No transform, and no bounds.
  Warp() = default;
  /// A transform is of the values less their least. `power` counts only for Transform::boxcox,
  /// where it is positive. A `shift` is added before a logarithm, and needs a floor above the
  /// least.
  Warp(Transform kind, double power, Ends ends, double shift = 0);

  [[nodiscard]] Transform kind() const { return kind_; }
  /// 1 without a transform, and 0 for log, logit and softplus.
  [[nodiscard]] double power() const { return power_; }
  [[nodiscard]] double shift() const { return shift_; }
  [[nodiscard]] const Ends& ends() const { return ends_; }
  [[nodiscard]] bool is_bounded() const { return ends_.least > -kInfinity || ends_.has_top; }
  /// The floor and the roof after the transform.
  [[nodiscard]] double low() const { return low_; }
  [[nodiscard]] double high() const { return high_; }
  /// No mean on that scale is taken to be more. Beyond a ceiling the data say nothing, and all of
  /// the distribution would be cut away.
  [[nodiscard]] double highest_mean() const { return ends_.has_top ? kInfinity : high_; }
  /// Whether a value is at an end, and so stands for all that is beyond the floor or the roof.
  [[nodiscard]] bool is_at_end(double value) const {
    return value <= ends_.least || (ends_.has_top && value >= ends_.greatest);
  }

  [[nodiscard]] double forward(double value) const;
  [[nodiscard]] double slope(double value) const;
  [[nodiscard]] double inverse(double latent) const;
  /// The inverse exceeds `level`, which may be any number, exactly above this.
  [[nodiscard]] double threshold(double level) const;
  /// To first order, what becomes of an error of this sd in `value`.
  [[nodiscard]] double error_sd(double sd, double value) const;

 private:
  [[nodiscard]] double rate_of(double value) const;

  Transform kind_ = Transform::none;
  double power_ = 1;
  double shift_ = 0;
  Ends ends_;
  double low_ = -kInfinity;
  double high_ = kInfinity;
};

/// The link of a law, without any ceiling.
Warp link_of(const CountLaw& law);

/// log(1 + exp x), and its inverse.
double softplus(double x);
double inverse_softplus(double y);

}  // namespace mrts
