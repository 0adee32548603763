#include "outputs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "table/text.hpp"

namespace mrts::cli {

void Outputs::declare(Arguments& arguments) {
  arguments.add(
      {"--quantiles", "P,…", "Add these quantiles of a new observation, e.g. 0.025,0.5,0.975"},
      [this](const std::string& text) {
        for (const std::string& piece : split(text, ',')) {
          const double p = parse_number(trim(piece)).value_or(0);
          if (p <= 0 || p >= 1) {
            throw UsageError("--quantiles takes probabilities between 0 and 1, not " +
                             quote_for_message(piece));
          }
          if (std::count(probabilities_.begin(), probabilities_.end(), p) > 0)
            throw UsageError("--quantiles names " + quote_for_message(piece) + " twice");
          probabilities_.push_back(p);
        }
      });
  arguments.add({"--exceed", "V", "Add p_exceed, the chance that the field is above V"},
                [this](const std::string& text) {
                  level_ = parse_number(text);
                  if (!level_)
                    throw UsageError("--exceed takes a number, not " + quote_for_message(text));
                });
}

std::vector<Outputs::Field> Outputs::fields() const {
  std::vector<Field> all = {{"mean", "predicted mean"},
                            {"sd", "standard error of the field"},
                            {"sd_obs", "standard error of a new observation"}};
  for (const double p : probabilities_)
    all.push_back({fmt::format("q{}", p), fmt::format("{} quantile of a new observation", p)});
  if (level_)
    all.push_back({"p_exceed", fmt::format("chance that the field is above {}", *level_), false});
  return all;
}

std::vector<Matrix> Outputs::of(const Predictive& predictive, const Context& context) const {
  Prediction moments = predictive.moments(context);
  std::vector<Matrix> all;
  for (Matrix* part : {&moments.mean, &moments.sd, &moments.sd_obs})
    all.push_back(std::move(*part));
  for (const double p : probabilities_) all.push_back(predictive.quantile(p));
  if (level_) all.push_back(predictive.exceedance(*level_));
  return all;
}

}  // namespace mrts::cli
