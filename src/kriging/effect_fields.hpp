#pragma once

#include <vector>

#include "basis/basis_impl.hpp"
#include "data/group.hpp"

namespace mrts {

/// The fields x(s)'β + f(s)'w for the columns of some coefficient matrices, one per group.
class EffectFields {
 public:
  /// Prepared for `points`. The arguments must outlive this object.
  EffectFields(const Basis& basis, std::vector<Matrix> coefficients, MatrixView points,
               const Job& job);

  /// What all groups have in common at some points.
  [[nodiscard]] Matrix prepare(MatrixView points) const;
  [[nodiscard]] Index prepared_columns() const { return functions_.evaluator->size(); }
  /// A group's fields there.
  [[nodiscard]] Matrix evaluate(Index group, const Matrix& prepared, MatrixView covariates) const;
  /// Both steps.
  [[nodiscard]] Matrix at(MatrixView points, MatrixView covariates, Index group = 0) const {
    return evaluate(group, prepare(points), covariates);
  }
  /// The same, packed.
  [[nodiscard]] Matrix packed_at(MatrixView points, MatrixView covariates, Index group) const;
  /// The data of a group less its fields, packed. Columns beyond the values count as zero data.
  [[nodiscard]] Matrix packed_residuals(Index group, const Group& data) const;

 private:
  std::vector<Matrix> coefficients_;
  PreparedFunctions functions_;
};

}  // namespace mrts
