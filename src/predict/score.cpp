#include "mrts/score.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

constexpr double kAlpha = 0.05;
constexpr double kQuantile = 1.959963984540054;  // Of N(0, 1), at 1 − α/2.

// Gneiting and Raftery's closed form for a normal forecast; a point forecast scores its error.
double normal_crps(double error, double sd) {
  if (sd == 0) return error;
  const double z = error / sd;
  return error * std::erf(z / std::sqrt(2.0)) +
         sd * (std::sqrt(2.0) * std::exp(-z * z / 2) - 1) / std::sqrt(kPi);
}

}  // namespace

Scores score(const Prediction& prediction, MatrixView observed) {
  require_valid(observed, "observed");
  for (const Matrix* part : {&prediction.mean, &prediction.sd_obs}) {
    require(observed.rows() == part->rows() && observed.cols() == part->cols(),
            "observed is {} × {} but the prediction is {} × {}", observed.rows(), observed.cols(),
            part->rows(), part->cols());
  }
  Scores scores;
  for_each_entry(observed, [&](Index i, Index t) {
    if (std::isnan(observed(i, t))) return;
    const double error = std::abs(observed(i, t) - prediction.mean(i, t));
    const double sd = prediction.sd_obs(i, t);
    require(error <= kLargestInput && sd >= 0 && sd <= kLargestInput,
            "cannot score observed({}, {}) = {} against a mean of {} and an sd of {}", i, t,
            observed(i, t), prediction.mean(i, t), sd);
    const double miss = std::max(0.0, error - kQuantile * sd);
    ++scores.count;
    scores.mae += error;
    scores.rmse += error * error;
    scores.crps += normal_crps(error, sd);
    scores.interval_score += 2 * kQuantile * sd + 2 / kAlpha * miss;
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

}  // namespace mrts
