#pragma once

/// The size of each replicate, from the mean square of its innovations.

#include <functional>

#include "calibration/mean_squares.hpp"
#include "calibration/standardisation.hpp"
#include "effects/effects.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

struct Sizes {
  /// Of each replicate's sd over that of a typical one. Empty if they are alike.
  Matrix factors = {};
  /// What they were shrunk towards, the mean square of a typical replicate, and the factor of a
  /// constant one. Other replicates are measured against the same.
  Population population = {};
  double unit = 1;
  double least = 1;

  [[nodiscard]] bool differ() const { return !factors.empty(); }
  /// A new replicate is typical.
  [[nodiscard]] double of(Index replicate) const {
    return differ() && replicate >= 0 ? factors(replicate, 0) : 1;
  }
};

/// What bringing rows to one size has done.
struct Standardised {
  Standardisation standardisation = {};
  /// The share of the values that are not in a constant replicate. Those tell nothing of the
  /// variance of the others, but lower its estimate by so much.
  double informative_share = 1;
  double log_jacobian = 0;
};

/// Measures the replicates of some ordered rows. All of it is collective.
class SizeEstimator {
 public:
  /// The rows have been through `standardisation`. `known_error` is σ_ε² if that is given, and
  /// otherwise zero.
  SizeEstimator(Process process, double known_error, const HostRows& rows,
                const Standardisation& standardisation, const Job& job);

  /// As a population of their own, with a mean square of 1. Its evidence says whether they differ.
  [[nodiscard]] Sizes sizes() const;
  /// As members of the population of other sizes.
  [[nodiscard]] Sizes sizes_like(Sizes others) const;

 private:
  bool errors_are_known_;
  Matrix counts_;
  std::vector<bool> is_constant_;
  MeanSquares squares_;
};

/// Brings rows to one size, unless they have covariates or known errors, which replicates have in
/// common. Collective.
Standardised standardise(const Sizes& sizes, const Basis& basis, bool errors_are_known,
                         HostRows& rows, const Standardisation& so_far = {});

/// Sizes and pseudo-observations depend on each other. So this brings the rows to one size and
/// calls `measure_again`, in turn, until the `sizes` are those that the rows are `standardised` by.
/// Collective.
void settle_sizes(const Basis& basis, bool errors_are_known, HostRows& rows,
                  const std::function<Sizes()>& measure_again, Sizes& sizes,
                  Standardised& standardised);

}  // namespace mrts
