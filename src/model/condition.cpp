#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/distribution.hpp"
#include "data/times.hpp"
#include "devices/selection.hpp"
#include "model/model_impl.hpp"
#include "observation/domain.hpp"

namespace mrts {
namespace {

// Checks each rank's rows while they have the caller's numbers, and sends them to their regions.
Observations gather_data(const Model::Impl& model, const NumberedTimes& table, MatrixView values,
                         const std::vector<std::string>& names) {
  const Sites& sites = table.sites;
  const std::shared_ptr<const Team>& team = model.partition->shared_team();
  // A rank without rows need not say what shape they would have.
  if (!team->is_of_ranks() || sites.coordinates.rows() > 0) {
    model.check(sites, values.cols());
    require(!model.observation.has_error_sd || !sites.error_sd.empty(),
            "the model was fitted with error_sd; give it for these observations too");
  }
  const Index replicates = std::max(length(names), length(table.times));
  const ObservationModel& observation = model.observation;
  const Admitted admitted(observation.family, observation.warp.kind(), observation.limits, sites,
                          values);
  Observations data =
      distribute(admitted.sites, values, replicates, model.effects().basis.is_spherical(), team)
          .data;
  check_times(table.times, data.replicates);
  check_names(names, data.replicates, "replicates");
  return data;
}

Model conditioned(const Model::Impl& model, const NumberedTimes& table, MatrixView values,
                  const std::vector<std::string>& names, const Job& job) {
  const Observations data = gather_data(model, table, values, names);
  Model::Impl parts = model;
  parts.partition = data.partition;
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
  if (std::vector<double>& measured = parts.calibration.seasonal.measured_times;
      !measured.empty() && !times.empty())
    measured = observed_times(data, times);
  parts.replicates = data.replicates;
  parts.times = table.times;
  parts.names.replicates = names;

  FitSummary& summary = parts.summary;
  summary.sites = data.rows;
  summary.replicates = data.replicates;
  summary.observations = data.observations;
  summary.censored = outcome.censored;
  if (data.observations > 0) summary.bounds = bounding_box(data.sites(), data.team());
  if (parts.posterior->has_dynamics() != model.posterior->has_dynamics())
    describe_trend(parts.posterior->coefficients(), parts.calibration.widening, summary);
  summary.aic += outcome.minus_2_log_likelihood - summary.minus_2_log_likelihood;
  summary.minus_2_log_likelihood = outcome.minus_2_log_likelihood;
  // These told of the search, and of rows that the model no longer has.
  summary.candidates.clear();
  summary.iterations.clear();
  summary.warnings = std::move(outcome.warnings);
  return make_model(std::move(parts));
}

}  // namespace

Model Model::condition(const Sites& sites, MatrixView values, const Context& context) const {
  return condition_labelled(sites, values, {}, context);
}

Model Model::condition_labelled(const Sites& sites, MatrixView values,
                                const ReplicateLabels& labels, const Context& context) const {
  const Team& team = impl_->partition->team();
  std::optional<Model> result;
  team.together([&] {
    const Context own = with_own_gpu(context, team);
    const Job job(own);
    team.require_same("times", labels.times);
    team.require_same("the number of names", {static_cast<double>(labels.names.size())});
    result =
        conditioned(*impl_, NumberedTimes(sites, labels.times, team), values, labels.names, job);
  });
  return *result;
}

}  // namespace mrts
