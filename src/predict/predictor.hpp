#pragma once

#include "backend/selection.hpp"
#include "basis/basis_impl.hpp"
#include "model/model_impl.hpp"
#include "predict/locator.hpp"
#include "predict/neighbourhoods.hpp"
#include "ranks/kernel_sums.hpp"

namespace mrts {

/// The fields x(s)'β + f(s)'w for the columns of some coefficient matrices, one per group.
class SmoothFields {
 public:
  /// Prepared for `points`. The arguments must outlive this object.
  SmoothFields(const Basis& basis, std::vector<Matrix> coefficients, MatrixView points,
               const Job& job);

  /// What all groups have in common at some points.
  [[nodiscard]] Matrix prepare(MatrixView points) const;
  [[nodiscard]] Index prepared_columns() const { return functions_.evaluator->size(); }
  /// A group's fields there.
  [[nodiscard]] Matrix evaluate(Index group, const Matrix& prepared, MatrixView covariates) const;
  /// The data of a group less its fields, packed. Columns beyond the values count as zero data.
  [[nodiscard]] Matrix packed_residuals(Index group, const Group& data) const;

 private:
  std::vector<Matrix> coefficients_;
  PreparedFunctions functions_;
};

/// k'α: the part of ξ that the exact weights of a group give.
class ExactField {
 public:
  /// For any of `points`. The group has rows. `covariance` must outlive this object. Collective.
  ExactField(const Covariance& covariance, const Conditioned& group, MatrixView points);

  [[nodiscard]] const Locator& locator() const { return locator_; }
  /// At points from the locator, with a column for each replicate.
  [[nodiscard]] Matrix at(MatrixView located) const;

 private:
  Locator locator_;
  Index replicates_;
  std::optional<TeamKernelSums> sums_;
};

/// Means and variances of the field as it was fitted, for groups conditioned under `parameters`.
class Predictor {
 public:
  /// For any of `points`, which are in the rank's region. The arguments must outlive this object.
  /// Only this is collective.
  Predictor(const Parameters& parameters, const SharedGroups& groups, MatrixView points,
            const Job& job);

  /// How many points to pass at a time.
  [[nodiscard]] Index block_rows(Index rows) const;
  [[nodiscard]] Matrix prepare(MatrixView points) const { return fields_.prepare(points); }
  /// A column of means for each replicate of the group, and a last one of variances.
  [[nodiscard]] Matrix predict(Index group, MatrixView points, const Matrix& prepared,
                               MatrixView covariates) const;

 private:
  Matrix add_fine_scale(Index group, MatrixView points, Matrix& fields) const;

  const Parameters& parameters_;
  const SharedGroups& groups_;
  const Job& job_;
  std::unique_ptr<Backend> backend_;  // For the kriging.
  SmoothFields fields_;
  // For each group that has rows.
  struct Nearby {
    ExactField exact;
    NearbySites sites;
  };
  std::vector<std::unique_ptr<Nearby>> nearby_;
};

}  // namespace mrts
