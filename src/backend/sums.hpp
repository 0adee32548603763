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

/// Of β, whose entries are independent and have the mean zero.
struct CoefficientPrior {
  std::vector<double> precisions = {};  ///< Zero is flat. Empty if all are.
  /// Of each replicate's own departure from the first coefficients. Empty if it has none.
  std::vector<double> slope_variances = {};
  Index parameters = 0;  ///< How many numbers were fitted to find all these.

  [[nodiscard]] bool is_flat() const { return precisions.empty() && slope_variances.empty(); }
  [[nodiscard]] double precision(Index j) const { return precisions.empty() ? 0 : precisions[j]; }
  [[nodiscard]] bool has_own_slope(std::size_t j) const {
    return j < slope_variances.size() && slope_variances[j] > 0;
  }
  /// With variances in units of this one.
  [[nodiscard]] CoefficientPrior relative_to(double variance) const;
};

/// The first entries of β, or all, and a factor of their covariance over v.
struct GivenBeta {
  Matrix value;
  Matrix error_factor;
};

struct Sums {
  Index covariates = 0;
  std::vector<GroupSums> groups;  ///< Each replicate is in one.
  /// If β is not to be estimated from these sums. Those derived from them do not keep it.
  std::optional<GivenBeta> given_beta = std::nullopt;
  CoefficientPrior prior = {};  ///< Relative to v.

  /// The entries of β whose prior is flat, each of which takes a degree of freedom.
  [[nodiscard]] Index flat_covariates() const;
  /// Those, and the parameters of the prior of the others.
  [[nodiscard]] Index parameters_of_beta() const { return flat_covariates() + prior.parameters; }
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
