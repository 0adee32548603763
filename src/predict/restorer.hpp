#pragma once

#include "model/model_impl.hpp"

namespace mrts {

/// At some points, the way from the field as it was fitted, centred and divided by its scales, back
/// to the transformed values.
class Restorer {
 public:
  /// For `count` of the `points` from `first` on, whose rows it checks. Those and the model must
  /// outlive this object.
  Restorer(const Model::Impl& model, const Sites& points, Index first, Index count, const Job& job);

  /// As they were fitted.
  [[nodiscard]] const Matrix& covariates() const { return covariates_; }
  /// On an sd.
  [[nodiscard]] double factor(Index point, Index replicate) const {
    return local_(point, 0) * model_.scales.factor(replicate);
  }
  /// `column` is the replicate's in any supplied mean.
  [[nodiscard]] double value(Index point, Index replicate, Index column, double fitted) const;
  /// Of an observation whose field has this `value`.
  [[nodiscard]] double error_variance(Index point, Index replicate, double value) const;

 private:
  const Model::Impl& model_;
  MatrixView supplied_mean_;
  Matrix local_;
  Matrix covariates_;
  Matrix shape_;
};

}  // namespace mrts
