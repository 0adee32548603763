#pragma once

#include "posterior/replicates.hpp"
#include "posterior/space_time.hpp"

namespace mrts {

/// Where a field in time predicts at the observed times. The numbers are those of model files.
enum class Smoothing : std::uint8_t { nowhere = 0, everywhere = 1, at_sites = 2 };

/// Two descriptions of the same data. Independent replicates describe the field at one time, and
/// predict at the observed times, except where the field in time smooths. That predicts at all
/// other times, starting from what they say at the nearest observed ones. It also gives the
/// correlations of the errors, except within one time at which it predicts nothing.
class JoinedPosterior final : public Posterior {
 public:
  static constexpr const char* kKind = "joined";

  /// `times` are those of the `replicates`. The model has the `chosen` ones, or else all.
  JoinedPosterior(KrigedField replicates, std::vector<double> times,
                  std::shared_ptr<const SpaceTimePosterior> in_time, Smoothing smoothing,
                  std::vector<Index> chosen = {});
  static SharedPosterior from_record(KrigedField replicates, const Record& record);

  void snap(Targets& targets) const override { in_time_->snap(targets); }
  [[nodiscard]] Marginals marginals(const Targets& targets, const Job& job) const override;
  [[nodiscard]] Matrix error_draws(const Targets& targets, MatrixView variances, Index draws,
                                   Random& random, const Job& job) const override;
  void joint_errors(const Targets& targets, const Job& job, const JointVisit& visit) const override;
  [[nodiscard]] PriorDraws prior_draws(const Targets& targets, Index draws, Random& random,
                                       const Job& job) const override {
    return in_time_->prior_draws(targets, draws, random, job);
  }
  [[nodiscard]] Conditioned condition(const Evidence& evidence, const Job& job) const override;
  [[nodiscard]] SharedPosterior select(const std::vector<Index>& replicates) const override;
  [[nodiscard]] const Process& at_one_time() const override { return replicates_.at_one_time(); }
  [[nodiscard]] Matrix weights(Index replicates) const override {
    return replicates_.weights(replicates);
  }
  [[nodiscard]] const KrigedField& field() const override {
    return smoothing_ == Smoothing::nowhere ? replicates_.field() : in_time_->field();
  }
  [[nodiscard]] const KrigedField* independent() const override { return &replicates_.field(); }
  /// Independent replicates would take what lasts for fresh evidence at every time.
  [[nodiscard]] const Effects& coefficients() const override { return in_time_->coefficients(); }
  [[nodiscard]] bool has_dynamics() const override { return true; }
  void describe(FitSummary& summary) const override;
  [[nodiscard]] SharedPosterior mapped(const FieldMap& map) const override;
  [[nodiscard]] Record to_record() const override;

 private:
  [[nodiscard]] Marginals without_smoothing(const Targets& targets, const Job& job) const;
  [[nodiscard]] bool is_by_replicate(const Occasion& occasion) const;
  // The one that gives the correlations of the errors within an occasion.
  [[nodiscard]] const Posterior& correlating(const Occasion& occasion) const;
  [[nodiscard]] Marginals between_replicates(const Targets& targets, const Job& job) const;

  ReplicatePosterior all_;
  std::vector<double> times_;    // Of those.
  std::vector<Index> observed_;  // The first of them at each time that has values, in order.
  std::vector<Index> chosen_;
  ReplicatePosterior replicates_;  // Those that were chosen.
  std::shared_ptr<const SpaceTimePosterior> in_time_;
  Smoothing smoothing_;
  Matrix sites_;  // Those that Smoothing::at_sites means, distinct and sorted.
};

}  // namespace mrts
