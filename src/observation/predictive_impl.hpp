#pragma once

#include "mrts/predictive.hpp"
#include "observation/mixed_count.hpp"

namespace mrts {

/// From normal distributions on the transformed scale to those on the data's.
struct Predictive::Impl {
  Prediction latent;
  Warp warp = {};
  Family family = Family::normal;
  Matrix sizes = {};  ///< The trials or the exposure of each count.
  std::vector<std::string> warnings = {};

  /// What a rate is multiplied by to give the expected value.
  [[nodiscard]] double size(Index row, Index column) const {
    return sizes.empty() ? 1 : sizes(row, column);
  }
  /// The field on the data's scale, before that factor.
  [[nodiscard]] WarpedNormal field(Index row, Index column) const {
    return {warp, latent.mean(row, column), latent.sd(row, column)};
  }
  /// `visit(distribution)` for that of a new observation, a WarpedNormal or a MixedCount.
  template <class Visit>
  auto of_observation(Index row, Index column, const Visit& visit) const {
    const double mean = latent.mean(row, column);
    const double sd = latent.sd_obs(row, column);
    return family == Family::normal ? visit(WarpedNormal(warp, mean, sd))
                                    : visit(MixedCount(family, warp, sizes(row, column), mean, sd));
  }

  /// What Model::predict returns.
  [[nodiscard]] Prediction moments() &&;
  /// Predictive::score_between.
  [[nodiscard]] Scores score(MatrixView observed, MatrixView censored, MatrixView above) const;
};

}  // namespace mrts
