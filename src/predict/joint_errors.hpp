#pragma once

#include <functional>
#include "model/model_impl.hpp"

namespace mrts {

/// The errors of predicting one group's field as it was fitted, at some points together.
class JointErrors {
 public:
  /// `covariates` are centred. `parameters` and `job` must outlive this object.
  JointErrors(const Parameters& parameters, const Conditioned& group, Matrix points,
              Matrix covariates, const Job& job);

  /// Of each point's own.
  [[nodiscard]] const std::vector<double>& sds() const { return sds_; }
  /// Of Σ weightᵢ errorᵢ, over some `rows` of the points.
  [[nodiscard]] double variance(const std::vector<Index>& rows, MatrixView weights) const;

 private:
  struct Parts {
    double total = 0;
    Matrix along;  // The contrast of the columns of the spread. Its square is in the total.
  };

  [[nodiscard]] Parts variance_nearby(const std::vector<Index>& rows, MatrixView weights) const;
  [[nodiscard]] Parts variance_given(const std::vector<Index>& chosen,
                                     const std::vector<Index>& rows, MatrixView weights) const;
  [[nodiscard]] double missed_by_spread(MatrixView along, double tolerance) const;
  void mark_sites(MatrixView targets, const Scales& scales, std::vector<bool>& is_near) const;
  void for_each_block(const Matrix& coefficients, MatrixView points, MatrixView covariates,
                      const std::function<void(Index, const Matrix&)>& visit) const;

  const Parameters& parameters_;
  const Job& job_;
  SharedGroups group_;  // With one replicate.
  Matrix points_;
  Matrix covariates_;
  std::vector<double> sds_;
  NeighbourSearch search_;
};

}  // namespace mrts
