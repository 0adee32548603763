#pragma once

#include "effects/effects.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// Improves the pseudo-observations of counts and censored values: each is made again from what all
/// the other rows predict in its place. See observation/indirect.hpp. All of it is collective.
class Propagation {
 public:
  static constexpr Index kMostSweeps = 200;
  /// The likelihood and the sizes of replicates settle long before the means do.
  static constexpr Index kFewSweeps = 6;

  /// The arguments must outlive this object.
  Propagation(HostRows& rows, const Job& job) : rows_(rows), job_(job) {}

  /// Sweeps until they have settled, but at most so often. The rows are ordered. Returns −2 log L,
  /// in which such a datum counts by its chance.
  double settle(const Process& process, Index most_sweeps = kMostSweeps,
                const std::optional<GivenBeta>& beta = {});

 private:
  struct Sweep {
    double deviance = 0;
    double change = 0;  // The root mean square of that of the rows' posterior means, in sd.
  };
  void take_terms(const Process& process);
  // Adds those of `terms`, one for each group, as their values now are.
  void add_sums(std::vector<VecchiaTerms>& terms, const Covariance& covariance, Sums& sums) const;
  // `sums` are the rank's own, of the fixed terms.
  Sweep sweep(const Process& process, Sums sums);

  HostRows& rows_;
  const Job& job_;
  std::pair<Index, Index> taken_for_ = {-1, 0};  // An edition of the rows, and K.
  // For each group: the terms of the likelihood that involve no pseudo-observation, and the rest;
  // and the rows that have one, given the others.
  std::vector<VecchiaTerms> fixed_;
  std::vector<VecchiaTerms> changing_;
  std::vector<VecchiaTerms> indirect_;
};

}  // namespace mrts
