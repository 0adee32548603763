#pragma once

#include <optional>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// All that the likelihood needs from replicates that were observed at the same sites. H is the
/// covariates followed by the basis functions, and Z the values less their mean, both whitened by
/// the shape D of the noise covariance. Every number adds over rows.
struct GroupSums {
  std::vector<Index> replicates;
  Index rows = 0;
  Matrix gram;                 ///< H'H.
  Matrix cross;                ///< H'Z, a column per replicate.
  Matrix squares;              ///< ‖z‖², likewise.
  double log_determinant = 0;  ///< log |D|.

  /// The sums of no rows.
  GroupSums(std::vector<Index> which, Index columns);

  [[nodiscard]] double count() const { return static_cast<double>(replicates.size()); }
  /// Adds the sums of other rows for the same replicates.
  void add(const GroupSums& other);
  /// Those of some of the replicates, by their place here.
  [[nodiscard]] GroupSums select(const std::vector<Index>& columns) const;
  /// Turns these into the sums under D / `divisor`.
  void divide_covariance(double divisor);
  /// Adds rows that are already whitened.
  void add_rows(MatrixView h, MatrixView z);
};

/// How a likelihood changes with one group's sums: by count() × ∂log |D| + tr(`by_gram` ∂H'H) +
/// ∂‖Z − H `coefficients`‖² / `variance`.
struct Sensitivity {
  Matrix by_gram;
  Matrix coefficients;
  double variance = 1;
};

/// β, and a factor of its covariance over v.
struct GivenBeta {
  Matrix value;
  Matrix error_factor;
};

struct Sums {
  Index covariates = 0;
  std::vector<GroupSums> groups;  ///< Each replicate is in one.
  /// If β is not to be estimated from these sums. Those derived from them do not keep it.
  std::optional<GivenBeta> given_beta = std::nullopt;

  [[nodiscard]] Index functions() const { return groups.front().gram.rows() - covariates; }
  [[nodiscard]] double observations() const;
  /// Replicates that have any values.
  [[nodiscard]] Index observed_replicates() const;
  /// The mean of the squares of all the values.
  [[nodiscard]] double mean_square() const;
  /// G = F'F averaged over those replicates.
  [[nodiscard]] Matrix mean_gram() const;

  /// The sums of the first `k` functions.
  [[nodiscard]] Sums leading(Index k) const;
  /// Those of up to `most` groups, evenly spaced.
  [[nodiscard]] Sums some_groups(Index most) const;
  /// The sums of z − Xβ, without the covariates X.
  [[nodiscard]] Sums without_covariates(MatrixView beta) const;
};

}  // namespace mrts
