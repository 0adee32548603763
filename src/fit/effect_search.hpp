#pragma once

/// Which effects the data call for, and the variances of their priors, by restricted likelihood on
/// a sample of its terms. The covariance is held meanwhile, so this takes turns with its search.

#include <optional>

#include "fit/found_effects.hpp"
#include "fit/search.hpp"
#include "fit/time_effects.hpp"

namespace mrts {

class EffectSearch {
 public:
  /// Whether there is anything to seek.
  static bool applies(const Fitting& fitting);

  /// The arguments must outlive this object. All of it is collective.
  EffectSearch(Fitting& fitting, const Job& job);

  /// Revisions::effects. The rows get columns that serve for the search of the covariance.
  std::optional<RevisedEffects> revise(const Process& process, EffectStage stage);
  /// After that search, gives the rows all their columns and their prior, and the fitting its
  /// design.
  void finish();

 private:
  [[nodiscard]] Sample sample(Index terms) const;
  [[nodiscard]] double price() const;
  void add_curves(Selection& selection) const;
  [[nodiscard]] WeightedBlocks time_effects(const Process& process, EffectStage stage) const;
  void add_interaction(Selection& selection, const Process& process);
  RevisedEffects adopt(const Selection& selection, const Process& process, EffectStage stage);
  // Puts `further` columns after the covariates. Returns their means, which it has subtracted from
  // all but the last so many.
  Matrix change_columns(const std::function<Matrix(const Group&)>& further, Index uncentred);

  Fitting& fitting_;
  const Specification& spec_;
  const Job& job_;
  Index covariates_;
  bool seeks_slopes_;
  Candidates candidates_;
  std::optional<Block> interaction_;  // With the ranges that have been found so far.
  std::optional<FoundEffects> found_;
  double range_penalty_ = 0;
  bool has_interaction_failed_ = false;
};

}  // namespace mrts
