#pragma once

/// The size of each replicate, from the mean square of its innovations.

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
struct Evened {
  Standardisation standardisation = {};
  /// The share of the values that are not in a constant replicate. Those tell nothing of the
  /// variance of the others, but lower its estimate by so much.
  double informative_share = 1;
  double log_jacobian = 0;
};

/// Measures the replicates of some ordered rows. All of it is collective.
class SizeGauge {
 public:
  /// The rows have been through `standardisation`. `known_error` is σ_ε² if that is given, and
  /// otherwise zero.
  SizeGauge(Process process, double known_error, const HostRows& rows,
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

/// Whether rows that have been through `standardisation` are as good as of one size. Sizes and
/// pseudo-observations depend on each other, and are improved in turn until that is so.
bool has_settled(const Sizes& sizes, const Standardisation& standardisation);
constexpr int kMostRoundsOfSizes = 6;

/// Brings rows to one size, unless they have covariates or known errors, which replicates have in
/// common. Collective.
Evened even_out(const Sizes& sizes, const Basis& basis, bool errors_are_known, HostRows& rows,
                const Standardisation& so_far = {});

}  // namespace mrts
