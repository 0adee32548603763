#pragma once

/// Maximum likelihood for complete data (Theorem 2), for every K from one factorisation.
///
/// With G = LL' and Y = L⁻¹B, the eigenpairs (d, P) of YY'/T give d̂ = max(d − v, 0) and
/// M̂ = L⁻ᵀP diag(d̂) P'L⁻¹. The bases are nested, so a smaller K takes the first rows of Y.

#include <vector>

#include "linalg/cholesky.hpp"
#include "model/sums.hpp"
#include "mrts/model.hpp"

namespace mrts {

/// A function adds nothing to those before it if its new part has less than this share of its
/// squared length: G itself holds only about 1e-15 of that.
constexpr double kDependentShare = 1e-11;

/// The free parameters in v and in a k × k matrix M of rank at most `replicates`.
double parameter_count(Index k, Index replicates);

class ClosedForm {
 public:
  /// `least_variance` is the known σ_ε², or 0.
  ClosedForm(const Sums& sums, double least_variance);

  /// The estimate of v, and the criteria, for each K from `first` to `last`.
  [[nodiscard]] std::vector<Candidate> candidates(Index first, Index last, const Job& job) const;
  /// A with M̂ = AA', K × rank.
  [[nodiscard]] Matrix covariance_factor(const Candidate& candidate) const;
  /// The dimension of the space that the first `k` functions span at the sites.
  [[nodiscard]] Index rank(Index k) const { return factor_.rank(k); }

 private:
  [[nodiscard]] Candidate candidate(Index k, Matrix moments) const;

  double rows_;
  double trace_;  // tr S.
  double least_variance_;
  Cholesky factor_;
  Matrix y_;  // Y/√T.
};

}  // namespace mrts
