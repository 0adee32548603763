#pragma once

/// Where the functions carry all of the field, the weights themselves follow an autoregression:
/// w(t) = A u(t), with cov(u(t), u(t*)) = exp(−|t − t*| / duration) I. Kalman's smoother then needs
/// only each replicate's sums, so it is exact, and the same on every device and rank.

#include <utility>
#include <vector>

#include "backend/sums.hpp"
#include "core/random.hpp"
#include "effects/effects.hpp"

namespace mrts {

struct Autoregression {
  Matrix factor;  ///< A.
  double duration = 1;
  /// Only so many leading entries of u remember. A learned M has weak directions that are mostly
  /// noise, and those would shorten the duration of all.
  Index persistent = 0;
  /// For each replicate that has values, in the order of time: that, the number of its pattern of
  /// sites, and a column of A'F'z/v.
  std::vector<double> times = {};
  std::vector<Index> patterns = {};
  Matrix evidence = {};
  Matrix precisions = {};  ///< A'F'FA/v of each pattern, side by side.

  /// Takes those from the `sums` of a process's replicates, which are of these times.
  void observe(const Process& process, const Sums& sums, const std::vector<double>& of_replicates);

  /// The mean of the weights, and a factor of their covariance.
  struct Smoothed {
    Matrix mean;
    Matrix error_factor;
  };
  [[nodiscard]] std::vector<Smoothed> at(const std::vector<double>& wanted) const;
  /// Joint draws of the weights less their mean, at increasing times: for each, a column per draw.
  [[nodiscard]] std::vector<Matrix> draw_errors(const std::vector<double>& wanted, Index draws,
                                                bool conditional, Random& random) const;

  [[nodiscard]] Record to_record() const;
  static Autoregression from_record(const Record& record, Index functions);
};

/// The likeliest one for independent replicates of these `times` and `sums`, with what it gains in
/// −2 log L. The process has nothing but noise beside its weights.
std::pair<Autoregression, double> find_autoregression(const Process& process, const Sums& sums,
                                                      const std::vector<double>& times);

}  // namespace mrts
