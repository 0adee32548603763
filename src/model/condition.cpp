#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "model/model_impl.hpp"

namespace mrts {

Model Model::condition(const Sites& sites, MatrixView values, const Context& context) const {
  const Job job(context);
  const NumberedTimes table(sites, *Team::alone());
  const Observations data(table.sites, values, 0);
  Impl parts = *impl_;
  parts.check(table.sites, values.cols());
  require(!parts.observation.has_error_sd || !sites.error_sd.empty(),
          "the model was fitted with error_sd; give it for these observations too");
  check_domain(parts.observation.warp.kind(), table.sites, values);
  parts.observation = parts.observation.covering(data);

  const std::vector<double> times = data.observations > 0 ? table.times : std::vector<double>();
  Conditioned outcome =
      parts.posterior->condition({data, times, parts.observation, parts.calibration}, job);
  parts.posterior = std::move(outcome.posterior);
  // Without values there is nothing to measure, and later data will need the population.
  if (Sizes& sizes = parts.calibration.sizes; sizes.differ() && !outcome.sizes.differ()) {
    sizes.factors = Matrix(data.replicates, 1);
    fill(sizes.factors, 1);
  } else {
    sizes = std::move(outcome.sizes);
  }
  parts.calibration.stations = std::move(outcome.stations);
  parts.calibration.other_sizes.clear();
  parts.replicates = data.replicates;
  parts.times = table.times;
  parts.names.replicates.clear();

  FitSummary& summary = parts.summary;
  summary.sites = data.rows;
  summary.replicates = data.replicates;
  summary.observations = data.observations;
  summary.censored = outcome.censored;
  if (data.observations > 0) summary.bounds = bounding_box(data.sites());
  if (parts.posterior->has_dynamics() != impl_->posterior->has_dynamics())
    describe_trend(parts.posterior->coefficients(), parts.calibration.widening, summary);
  summary.aic += outcome.minus_2_log_likelihood - summary.minus_2_log_likelihood;
  summary.minus_2_log_likelihood = outcome.minus_2_log_likelihood;
  // These told of the search, and of rows that the model no longer has.
  summary.candidates.clear();
  summary.iterations.clear();
  summary.warnings = std::move(outcome.warnings);
  return make_model(std::move(parts));
}

}  // namespace mrts
