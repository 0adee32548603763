#include "mrts/score.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "predict/marginals.hpp"

namespace mrts {

Scores score(const Warp& warp, const Prediction& latent, MatrixView observed, MatrixView censored) {
  constexpr double kAlpha = 0.05;
  require_valid(observed, "observed");
  require_valid(censored, "censored");
  for (const Matrix* part : {&latent.mean, &latent.sd_obs}) {
    require(observed.rows() == part->rows() && observed.cols() == part->cols(),
            "observed is {} × {} but the prediction is {} × {}", observed.rows(), observed.cols(),
            part->rows(), part->cols());
  }
  require(censored.empty() ||
              (censored.rows() == observed.rows() && censored.cols() == observed.cols()),
          "censored is {} × {} but observed is {} × {}", censored.rows(), censored.cols(),
          observed.rows(), observed.cols());
  Scores scores;
  for_each_entry(observed, [&](Index i, Index t) {
    const double value = observed(i, t);
    if (std::isnan(value)) return;
    const double sd = latent.sd_obs(i, t);
    require(std::abs(value - latent.mean(i, t)) <= kLargestInput && sd >= 0 && sd <= kLargestInput,
            "cannot score observed({}, {}) = {} against a mean of {} and an sd of {}", i, t, value,
            latent.mean(i, t), sd);
    const WarpedNormal predicted(warp, latent.mean(i, t), sd);
    const double least = !censored.empty() && censored(i, t) != 0 ? value : -kInfinity;
    const double error = std::abs(std::max(predicted.mean_and_sd().first, least) - value);
    const double low = std::max(predicted.at(-kNormal975), least);
    const double high = std::max(predicted.at(kNormal975), least);
    const double miss = std::max({0.0, low - value, value - high});
    ++scores.count;
    scores.mae += error;
    scores.rmse += error * error;
    scores.crps += predicted.crps(value, least);
    scores.interval_score += high - low + 2 / kAlpha * miss;
    scores.coverage += miss == 0 ? 1 : 0;
  });
  require(scores.count > 0, "there is no observed value to score");
  for (double* total :
       {&scores.mae, &scores.rmse, &scores.crps, &scores.interval_score, &scores.coverage}) {
    *total /= static_cast<double>(scores.count);
  }
  scores.rmse = std::sqrt(scores.rmse);
  return scores;
}

Scores score(const Prediction& prediction, MatrixView observed) {
  const Visit visit;
  return score({}, prediction, observed, {});
}

}  // namespace mrts
