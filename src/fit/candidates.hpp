#pragma once

/// The blocks that a fit may try. They are the same on every rank.

#include "effects/design.hpp"
#include "fit/specification.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// The periods that the options name or, with dates, those of the calendar that the `times` can
/// show.
/// @throws InvalidInput if one that is named is shorter than two steps, or far longer than their
/// span.
std::vector<double> periods_to_try(const FitOptions& options, const std::vector<double>& times);

class Candidates {
 public:
  /// The rows have the caller's covariates alone. `spec` must outlive this object. Collective.
  Candidates(const Specification& spec, const HostRows& rows);

  /// Without blocks.
  [[nodiscard]] const Design& bare() const { return bare_; }
  /// How many columns all the blocks may have.
  [[nodiscard]] Index budget() const { return budget_; }
  /// Some rows, in an order that is as good as random.
  [[nodiscard]] const Inputs& examples() const { return examples_; }
  [[nodiscard]] double sd_of(Index covariate) const { return sds_[covariate]; }

  /// None if the covariate has only two values.
  [[nodiscard]] std::vector<Block> curve(Index covariate, Index centres) const;
  /// With ranges at their usual, and up to so many centres. None if those are too few.
  [[nodiscard]] std::optional<Block> interaction(Index most_centres) const;

  // The rest are for rows in time.

  [[nodiscard]] Block trend() const;
  /// That; and if the times are few, each one's level and slopes.
  [[nodiscard]] std::vector<Block> of_times() const;
  /// Each harmonic as all places share it, and the first as it varies smoothly over space.
  [[nodiscard]] std::vector<Block> season(double period) const;
  /// What else may vary over space or be each station's own, in up to so many `columns`.
  [[nodiscard]] std::vector<Block> local_season(double period, Index columns) const;

 private:
  void find_places(const HostRows& rows);
  [[nodiscard]] std::vector<Block> harmonics(double period) const;
  [[nodiscard]] Block over_space(Block harmonic) const;
  [[nodiscard]] Block of_each_station(Block harmonic) const;

  const Specification& spec_;
  Design bare_;
  Index budget_ = 0;
  double values_ = 0;
  Inputs examples_;
  std::vector<double> sds_;  // Of the covariates.
  Matrix bounds_;            // Likewise.
  double extent_ = 1;        // Of the places, as inputs.
  Matrix places_;            // Some that are well spread.
  Matrix stations_;          // All, unless they are too many to have seasons of their own.
};

}  // namespace mrts
