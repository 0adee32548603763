#pragma once

#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// G = LL' for a Gram matrix G = F'F, leaving out each column of F that the ones before it span.
///
/// There is no pivoting, so the factor of the first k columns is a leading block of this one.
class Cholesky {
 public:
  /// Reads the lower triangle. A column is left out if the part of it that is new has a squared
  /// length of at most `tolerance` times its own.
  explicit Cholesky(MatrixView gram, double tolerance = 0);

  /// The number of columns kept, in all or among the first `columns`.
  [[nodiscard]] Index rank() const { return lower_.rows(); }
  [[nodiscard]] Index rank(Index columns) const;
  [[nodiscard]] bool is_full_rank() const { return rank() == size_; }
  /// The columns kept, in order.
  [[nodiscard]] const std::vector<Index>& kept() const { return kept_; }
  [[nodiscard]] const Matrix& lower() const { return lower_; }

  /// L⁻¹b on the kept rows of `b`: F'z in an orthonormal basis of F's columns.
  [[nodiscard]] Matrix whiten(MatrixView b) const;
  /// L⁻ᵀy as coefficients of the columns of F. `y` may have fewer than rank() rows.
  [[nodiscard]] Matrix coefficients(MatrixView y) const;
  /// G⁻¹b, with zeros for the columns left out.
  [[nodiscard]] Matrix solve(MatrixView b) const { return coefficients(whiten(b)); }
  /// log |G| over the columns kept.
  [[nodiscard]] double log_determinant() const;

 private:
  Index size_;
  std::vector<Index> kept_;
  Matrix lower_;
};

/// A factor of the same covariance as `factor`, with no more columns than rows.
Matrix narrowed(MatrixView factor);

}  // namespace mrts
