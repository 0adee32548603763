#include "mrts/score.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "observation/predictive_impl.hpp"

namespace mrts {

namespace {

// Adds one `value` to some totals. All that is outside `seen` counts as its nearer end.
template <class Distribution>
void add_score(const Distribution& predicted, double value, Interval seen, Scores& totals) {
  constexpr double kAlpha = 0.05;
  const auto as_seen = [&](double x) { return std::clamp(x, seen.low, seen.high); };
  const double error = std::abs(as_seen(predicted.mean_and_sd().first) - value);
  const double low = as_seen(predicted.at(-kNormal975));
  const double high = as_seen(predicted.at(kNormal975));
  const double miss = std::max({0.0, low - value, value - high});
  ++totals.count;
  totals.mae += error;
  totals.rmse += error * error;
  totals.crps += predicted.crps(value, seen);
  totals.interval_score += high - low + 2 / kAlpha * miss;
  totals.coverage += miss == 0 ? 1 : 0;
}

}  // namespace

Scores Predictive::Impl::score(MatrixView observed, MatrixView censored, MatrixView above) const {
  require_valid(observed, "observed");
  for (const Matrix* part : {&latent.mean, &latent.sd_obs}) {
    require(observed.rows() == part->rows() && observed.cols() == part->cols(),
            "observed is {} × {} but the prediction is {} × {}", observed.rows(), observed.cols(),
            part->rows(), part->cols());
  }
  for (const auto& [flags, name] : {std::pair(censored, "censored"), {above, "above"}}) {
    require_valid(flags, name);
    require(flags.empty() || (flags.rows() == observed.rows() && flags.cols() == observed.cols()),
            "{} is {} × {} but observed is {} × {}", name, flags.rows(), flags.cols(),
            observed.rows(), observed.cols());
  }
  Scores scores;
  for_each_entry(observed, [&](Index i, Index t) {
    const double value = observed(i, t);
    if (std::isnan(value)) return;
    const double sd = latent.sd_obs(i, t);
    require(std::abs(value - latent.mean(i, t)) <= kLargestInput && sd >= 0 && sd <= kLargestInput,
            "cannot score observed({}, {}) = {} against a mean of {} and an sd of {}", i, t, value,
            latent.mean(i, t), sd);
    require(family == Family::normal || (value >= 0 && value == std::floor(value)),
            "observed({}, {}) is {}, and the model predicts counts", i, t, value);
    require(family != Family::binomial || value <= size(i, t),
            "observed({}, {}) is {}, and the prediction is of {} trials; give those of each point",
            i, t, value, size(i, t));
    const Interval seen{!censored.empty() && censored(i, t) != 0 ? value : -kInfinity,
                        !above.empty() && above(i, t) != 0 ? value : kInfinity};
    of_observation(i, t, [&](const auto& predicted) { add_score(predicted, value, seen, scores); });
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
  return Predictive::Impl{prediction}.score(observed, {}, {});
}

}  // namespace mrts
