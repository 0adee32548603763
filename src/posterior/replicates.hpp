#pragma once

#include "kriging/whitening.hpp"
#include "posterior/posterior.hpp"

namespace mrts {

/// Replicates that are independent of each other, but for β.
class ReplicatePosterior : public Posterior {
 public:
  static constexpr const char* kKind = "replicates";

  explicit ReplicatePosterior(KrigedField field);

  [[nodiscard]] Marginals marginals(const Targets& targets, const Job& job) const override;
  [[nodiscard]] Matrix error_draws(const Targets& targets, MatrixView variances, Index draws,
                                   Random& random, const Job& job) const override;
  void joint_errors(const Targets& targets, const Job& job, const JointVisit& visit) const override;
  [[nodiscard]] PriorDraws prior_draws(const Targets& targets, Index draws, Random& random,
                                       const Job& job) const override;
  [[nodiscard]] Conditioned condition(const Evidence& evidence, const Job& job) const override;
  [[nodiscard]] SharedPosterior select(const std::vector<Index>& replicates) const override;
  [[nodiscard]] const Process& at_one_time() const override { return field_.process; }
  [[nodiscard]] Matrix weights(Index /*replicates*/) const override { return field_.weights(); }
  [[nodiscard]] const KrigedField& field() const override { return field_; }
  [[nodiscard]] const KrigedField* independent() const override { return &field_; }
  [[nodiscard]] SharedPosterior mapped(const FieldMap& map) const override;
  [[nodiscard]] Record to_record() const override;

  /// Errors like those of error_draws(), of the normals that `source` gives for the rows of each
  /// occasion.
  [[nodiscard]] Matrix coloured(const Targets& targets, Index draws,
                                const std::function<WhiteErrors(const std::vector<Index>&)>& source,
                                const Job& job) const;

 protected:
  /// What is known at each of some times that are no replicate's.
  [[nodiscard]] virtual SharedGroups at_new_times(const std::vector<double>& times) const;

 private:
  // Gathers what `draw` gives for the rows of each occasion.
  [[nodiscard]] Matrix by_occasion(
      const Targets& targets, Index draws, const Job& job, const Accelerator& gpu,
      const std::function<Matrix(const KrigedPoints&, const std::vector<Index>&)>& draw) const;
  // For each occasion, the group that has it. Those of new ones have just that replicate.
  [[nodiscard]] SharedGroups groups_of(const std::vector<Occasion>& occasions) const;
  [[nodiscard]] SharedGroup only(const SharedGroup& group, Index replicate) const;
  [[nodiscard]] Marginals krige(const SharedGroups& groups, const Targets& targets,
                                const Job& job) const;

  KrigedField field_;
  std::vector<std::pair<Index, Index>>
      homes_;  // Of each replicate: its group, and its column there.
};

/// Independent replicates of a finished process, given other data.
struct NewReplicates {
  KrigedField field;
  Sums sums;
  Conditioned outcome;  ///< Without a posterior.
};

/// Collective.
NewReplicates condition_replicates(const Process& process, const Evidence& evidence,
                                   const Job& job);

}  // namespace mrts
