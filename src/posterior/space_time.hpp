#pragma once

#include <mutex>
#include <optional>

#include "data/snapping.hpp"
#include "kriging/whitening.hpp"
#include "posterior/learning.hpp"
#include "posterior/posterior.hpp"

namespace mrts {

/// One field over places and times, in which the weights last and each term of ξ follows an
/// autoregression.
class SpaceTimePosterior final : public Posterior {
 public:
  static constexpr const char* kKind = "space_time";

  /// `times` are those that have values, in increasing order.
  SpaceTimePosterior(KrigedField field, std::vector<double> times, Stations stations);
  static std::shared_ptr<const SpaceTimePosterior> from_record(const Record& record);

  void snap(Targets& targets) const override;
  /// It takes any occasions, in wide targets too.
  [[nodiscard]] Marginals marginals(const Targets& targets, const Job& job) const override;
  [[nodiscard]] Matrix error_draws(const Targets& targets, MatrixView variances, Index draws,
                                   Random& random, const Job& job) const override;
  void joint_errors(const Targets& targets, const Job& job, const JointVisit& visit) const override;
  [[nodiscard]] PriorDraws prior_draws(const Targets& targets, Index draws, Random& random,
                                       const Job& job) const override;
  [[nodiscard]] Conditioned condition(const Evidence& evidence, const Job& job) const override;
  [[nodiscard]] SharedPosterior select(const std::vector<Index>& replicates) const override;
  [[nodiscard]] const Process& at_one_time() const override { return at_one_time_; }
  [[nodiscard]] Matrix weights(Index replicates) const override;
  [[nodiscard]] const KrigedField& field() const override { return field_; }
  [[nodiscard]] bool has_dynamics() const override { return true; }
  void describe(FitSummary& summary) const override;
  [[nodiscard]] SharedPosterior mapped(const FieldMap& map) const override {
    return with_field(map(field_));
  }
  [[nodiscard]] Record to_record() const override;

  [[nodiscard]] bool has_values_at(double time) const;
  /// The `errors` are some of error_draws(), all at one time, with their `variances`.
  [[nodiscard]] WhiteErrors whiten(const Targets& targets, MatrixView errors, MatrixView variances,
                                   Random& random, const Job& job) const;
  [[nodiscard]] std::shared_ptr<const SpaceTimePosterior> with_field(KrigedField field) const;
  /// Given `evidence` that has times, whose replicates have these `sizes`. It completes `outcome`,
  /// but for its posterior.
  [[nodiscard]] std::shared_ptr<const SpaceTimePosterior> given(const Evidence& evidence,
                                                                const Sizes& sizes, const Job& job,
                                                                Conditioned& outcome) const;

 private:
  [[nodiscard]] KrigedPoints kriged(MatrixView points, MatrixView columns) const;
  // These cost a pass over all the rows, which a call for each time must not repeat.
  [[nodiscard]] SharedKriging kriging_for(MatrixView points) const;
  [[nodiscard]] const Records& records() const;
  [[nodiscard]] const Snapping& snapping() const;
  // The places that have more than one row, in lexicographic order.
  [[nodiscard]] const Matrix& revisited() const;

  KrigedField field_;
  std::vector<double> times_;
  Stations stations_;
  Process at_one_time_;
  mutable std::once_flag kriging_is_made_;
  mutable SharedKriging kriging_;
  mutable std::once_flag records_are_made_;
  mutable std::optional<Records> records_;
  mutable std::once_flag snapping_is_made_;
  mutable std::optional<Snapping> snapping_;
  mutable std::once_flag revisited_are_found_;
  mutable Matrix revisited_;
};

/// For each of the `observed` times, the size of a replicate of these `times` that is at it.
std::vector<double> sizes_at(const std::vector<double>& observed, const std::vector<double>& times,
                             const Sizes& sizes);

}  // namespace mrts
