#pragma once

/// From sums to M and v, under each structure of M.

#include "calibration/calibration.hpp"
#include "effects/structured.hpp"
#include "fit/specification.hpp"

namespace mrts {

/// An estimate, as the parameters of a model.
struct Solution {
  Process process;
  Estimate estimate;
  Structure structure = Structure::unstructured;
  Sums sums;  ///< For the chosen K, whitened by the covariance of the parameters.
  Standardisation standardisation = {};
  Calibration calibration = {};
  Repeats copies = {};  ///< The rows that were merged into others.
  /// What the −2 log L of the rows as they were fitted lacks: for their scales, and for censoring.
  double deviance_offset = 0;
  std::vector<EffectSummary> effects = {};  ///< As in FitSummary, as is the next.
  double interaction_sd = 0;

  /// Brings −2 log L and AIC into line with parameters that have changed.
  void update_deviance();
};

/// What is settled before the sums of all the rows are formed.
struct Settled {
  /// What they are whitened by: of the right size if `is_sized`, and otherwise only of the right
  /// proportions.
  Covariance covariance;
  bool is_sized = false;
  std::shared_ptr<const Pattern> pattern;  ///< Of a structured M, as are the next three.
  SizeRange sizes;
  double linear_ratio = 0;
  std::optional<double> rough_ratio;  ///< A guess.
};

/// Measurement error alone, and the structured M that goes with it.
Settled plain_settlement(const Specification& spec, const Job& job);

/// The paper's estimator, from sums whitened by plain_covariance().
Solution solve_by_ml(const Specification& spec, const Sums& sums, const Job& job);

/// The same sums give every structure of M. Each estimate is made when it is first needed.
class Solutions {
 public:
  /// `spec` and `job` must outlive this object.
  Solutions(const Specification& spec, Settled settled, Sums sums, const Job& job);

  [[nodiscard]] const Covariance& covariance() const { return settled_.covariance; }
  /// Independent values that are left to estimate variances from.
  [[nodiscard]] double freedom() const;
  /// The most functions of any solution so far.
  [[nodiscard]] Index functions_used() const;

  /// Any structure but `unstructured` and `shrunk` stands for that of the pattern.
  Solution solve(Structure structure);
  /// For other sums of the same covariance, with K and τ held at what has been found here so far.
  [[nodiscard]] Solutions refitted_to(Sums sums) const;

 private:
  [[nodiscard]] double least_variance() const;
  [[nodiscard]] StructuredPrior prior() const;
  const Estimate& structured();
  const Estimate& unstructured();

  const Specification& spec_;
  Settled settled_;
  Sums sums_;
  const Job& job_;
  std::optional<Index> unstructured_size_;
  std::optional<Estimate> structured_;
  std::optional<Estimate> unstructured_;
};

}  // namespace mrts
