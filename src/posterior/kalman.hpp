#pragma once

#include "posterior/autoregression.hpp"
#include "posterior/replicates.hpp"

namespace mrts {

/// Replicates whose weights follow an autoregression, with nothing but noise beside them.
class KalmanPosterior final : public ReplicatePosterior {
 public:
  static constexpr const char* kKind = "kalman";

  /// Replaces the groups of a `field` by the smoothed weights at the `times` of its replicates.
  static SharedPosterior smoothing(KrigedField field, Autoregression autoregression,
                                   const std::vector<double>& times);
  /// `field` has those already.
  static SharedPosterior smoothed(KrigedField field, Autoregression autoregression,
                                  const std::vector<double>& times);
  static SharedPosterior from_record(KrigedField field, const Record& record);
  /// `standardisation` is that of the autoregression's own times.
  KalmanPosterior(KrigedField field, Autoregression autoregression, Standardisation standardisation)
      : ReplicatePosterior(std::move(field)),
        autoregression_(std::move(autoregression)),
        standardisation_(std::move(standardisation)) {}

  [[nodiscard]] Matrix error_draws(const Targets& targets, MatrixView variances, Index draws,
                                   Random& random, const Job& job) const override;
  [[nodiscard]] PriorDraws prior_draws(const Targets& targets, Index draws, Random& random,
                                       const Job& job) const override;
  [[nodiscard]] Conditioned condition(const Evidence& evidence, const Job& job) const override;
  [[nodiscard]] bool has_dynamics() const override { return true; }
  void describe(FitSummary& summary) const override;
  [[nodiscard]] SharedPosterior mapped(const FieldMap& map) const override;
  [[nodiscard]] Record to_record() const override;

 private:
  [[nodiscard]] SharedGroups at_new_times(const std::vector<double>& times) const override;
  [[nodiscard]] Matrix draw_fields(const Targets& targets, Index draws, bool conditional,
                                   Random& random, const Job& job) const;

  Autoregression autoregression_;
  Standardisation standardisation_;
};

}  // namespace mrts
