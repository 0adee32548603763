#pragma once

/// Where the functions carry all of the field, the weights themselves follow an autoregression:
/// w(t) = A u(t), with cov(u(t), u(t*)) = exp(−|t − t*| / duration) I. Kalman's smoother then needs
/// only each replicate's sums, so it is exact, and the same on every device and rank.

#include <utility>
#include <vector>

#include "core/random.hpp"
#include "model/model_impl.hpp"
#include "weights/sums.hpp"

namespace mrts {

struct Autoregression {
  Matrix factor;  ///< A.
  double duration = 1;
  /// Only so many leading entries of u remember. A learned M has weak directions that are mostly
  /// noise, and those would shorten the duration of all.
  Index remembering = 0;
  /// For each replicate that has values, in the order of time: that, the number of its pattern of
  /// sites, and a column of A'F'z/v.
  std::vector<double> times = {};
  std::vector<Index> patterns = {};
  Matrix evidence = {};
  Matrix precisions = {};  ///< A'F'FA/v of each pattern, side by side.

  /// Takes those from the `sums` of a model's replicates.
  void observe(const Model::Impl& model, const Sums& sums);
  /// The model's weights at each of some times, as its replicates 0, 1, 2, …
  [[nodiscard]] std::vector<Conditioned> at(const Model::Impl& model,
                                            const std::vector<double>& wanted) const;
  /// Joint draws of the weights at increasing times: for each, a column per draw.
  [[nodiscard]] std::vector<Matrix> draw(const std::vector<double>& wanted, Index draws,
                                         bool conditional, Random& random) const;
};

/// The likeliest one for a model of independent replicates that has these `sums`, with what it
/// gains in −2 log L. The gain is zero unless the model has learned its M, and has nothing but
/// noise beside it.
std::pair<Autoregression, double> find_autoregression(const Model::Impl& model, const Sums& sums);

/// Gives the model one, and its replicates their smoothed weights.
void adopt(Autoregression autoregression, Model::Impl& model);

}  // namespace mrts
