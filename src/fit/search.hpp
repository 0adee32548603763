#pragma once

/// The choice and estimation of the fine-scale term, by restricted likelihood under a structured M.

#include "fit/parameters.hpp"
#include "fit/solution.hpp"
#include "vecchia/rows.hpp"

namespace mrts {

struct Findings {
  Settled settled;
  Parameters best = {};
  Index parameters = 0;        ///< Of the covariance, besides its scale.
  double freedom = 0;          ///< The independent values that they came from.
  Repeats copies = {};         ///< Rows that were merged into others.
  std::string variogram = {};  ///< The caller's, with its estimates.
};

/// The effects are sought under a first covariance, and again under the one that suits them.
enum class EffectStage { first, last };

struct RevisedEffects {
  double variance = 0;  ///< About that of what they leave of the values.
  bool has_season = false;
  bool has_trend = false;
};

/// The ways in which the rows themselves change with the model so far. Any may be empty.
struct Revisions {
  /// Improves the pseudo-observations for counts and censored values.
  std::function<void(const Process&)> settle;
  /// Brings the replicates to one size, and says whether that changed them. It is called once.
  std::function<bool(const Process&)> standardise;
  /// Gives them the columns of the effects that they call for. At first there may be none.
  std::function<std::optional<RevisedEffects>(const Process&, EffectStage)> effects;
};

/// Compares the forms that the options allow on a sample of the likelihood's terms, and refines the
/// best on a larger one. It leaves the rows ordered for what it found, with any copies merged.
/// There are no findings if the rows are in time, and dynamics are left to them and neither those
/// nor a season or a trend show.
std::optional<Findings> search(const Specification& spec, Rows& rows, const Revisions& revisions,
                               const Job& job);

}  // namespace mrts
