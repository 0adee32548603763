#pragma once

#include "posterior/replicates.hpp"
#include "posterior/space_time.hpp"

namespace mrts {

/// Two descriptions of the same data. Independent replicates describe the field at one time, and
/// predict at the observed times unless the field in time `smooths` there. That predicts at all
/// others, and always gives the correlations of the errors.
class JoinedPosterior final : public Posterior {
 public:
  static constexpr const char* kKind = "joined";

  JoinedPosterior(KrigedField replicates, std::shared_ptr<const SpaceTimePosterior> in_time,
                  bool smooths)
      : replicates_(smooths ? replicates.without_rows() : std::move(replicates)),
        in_time_(std::move(in_time)),
        smooths_(smooths) {}

  [[nodiscard]] Marginals marginals(const Targets& targets, const Job& job) const override;
  [[nodiscard]] Matrix error_draws(const Targets& targets, Index draws, Random& random,
                                   const Job& job) const override;
  void joint_errors(const Targets& targets, const Job& job,
                    const JointVisit& visit) const override {
    in_time_->joint_errors(targets, job, visit);
  }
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
    return smooths_ ? in_time_->field() : replicates_.field();
  }
  /// Independent replicates would take what lasts for fresh evidence at every time.
  [[nodiscard]] const Effects& coefficients() const override { return in_time_->coefficients(); }
  void describe(FitSummary& summary) const override;
  [[nodiscard]] SharedPosterior mapped(const FieldMap& map) const override;
  [[nodiscard]] Record to_record() const override;

 private:
  [[nodiscard]] bool is_by_replicate(const Occasion& occasion) const;

  ReplicatePosterior replicates_;
  std::shared_ptr<const SpaceTimePosterior> in_time_;
  bool smooths_;
};

}  // namespace mrts
