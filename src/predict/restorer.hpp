#pragma once

#include "model/model_impl.hpp"

namespace mrts {

/// At some points, the way from the field as it was fitted, centred and stationary, back to the
/// transformed values.
class Restorer {
 public:
  /// For `count` of the `points` from `first` on, whose rows it checks. Those and the model must
  /// outlive this object.
  Restorer(const Model::Impl& model, const Sites& points, Index first, Index count, const Job& job);

  /// As they were fitted.
  [[nodiscard]] const Matrix& covariates() const { return covariates_; }
  /// `column` is the replicate's in any supplied mean.
  [[nodiscard]] double value(Index point, Index replicate, Index column, double fitted) const;
  /// On the error of a prediction of the field that has this `variance`.
  [[nodiscard]] double factor(Index point, Index replicate, double variance) const {
    return factor_at_size(point, model_.scales.factor(replicate), variance);
  }
  [[nodiscard]] double factor_at_size(Index point, double size, double variance) const {
    return model_.local.factor(model_.scaled_variance(variance), local_(point, 0), size);
  }
  /// Of an observation whose field has this `value`, and this `factor` on its error.
  [[nodiscard]] double error_variance(Index point, double value, double factor) const;

 private:
  const Model::Impl& model_;
  MatrixView supplied_mean_;
  Matrix local_;
  Matrix covariates_;
  Matrix shape_;
};

}  // namespace mrts
