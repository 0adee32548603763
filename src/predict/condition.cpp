// Model::condition.

#include "core/checks.hpp"
#include "core/views.hpp"
#include "predict/conditioning.hpp"
#include "time/autoregression.hpp"
#include "time/learning.hpp"

namespace mrts {
namespace {

Model::Impl conditioned_on(Model::Impl model, HostRows& rows, const Job& job) {
  const Parameters& parameters = model.parameters;
  // β is a parameter, so its term is taken out of the data and put back into the result.
  const Index p = model.covariates();
  const Matrix beta(model.groups.front()->coefficients.block(0, 0, p, 1));
  settle_censored(model, rows, job);
  std::vector<Conditioned> groups = condition_groups(
      parameters, rows.sums(parameters.basis, parameters.covariance).without_covariates(beta),
      &rows);
  for (Conditioned& group : groups) {
    if (group.data.rows() == 0) group.data.covariates = Matrix(0, p);
    group.coefficients = stacked(
        {select_cols(beta, std::vector<Index>(group.coefficients.cols(), 0)), group.coefficients});
    group.spread = stacked({Matrix(p, group.spread.cols()), group.spread});
  }

  model.names.replicates.clear();
  model.set_scales({}, model.local);
  if (parameters.shares_neighbourhoods) {
    if (auto warning = make_exact(parameters, rows, groups, job))
      model.summary.warnings.push_back(*warning);
  }
  model.groups = share(std::move(groups));
  return model;
}

// Stations are found again in the new records, and may differ if the old ones did.
std::shared_ptr<Timeline> timeline_given(const Timeline& old, const NumberedTimes& table,
                                         MatrixView values, std::vector<double> observed,
                                         const Job& job) {
  HostRows rows = rows_under(*old.field, {}, table.sites, values, job, table.times);
  Model::Impl field = conditioned_on(*old.field, rows, job);
  auto timeline = std::make_shared<Timeline>(Timeline{{}, std::move(observed), {}, old.smooths});
  const MatrixView traits = old.stations.traits;
  bool may_differ = false;
  for (Index s = 0; s < traits.rows(); ++s)
    may_differ = may_differ || traits(s, Stations::kNoise) != 1;
  add_stations(std::move(field), rows, may_differ, job, *timeline);
  return timeline;
}

}  // namespace

Model Model::condition(const Sites& sites, MatrixView values, const Context& context) const {
  const Job job(context);
  const NumberedTimes table(sites, *Team::alone());
  HostRows rows = rows_under(*impl_, {}, table.sites, values, job);
  auto model = std::make_shared<Impl>(conditioned_on(*impl_, rows, job));
  model->summary.times = table.times;
  const bool is_in_time = !table.times.empty() && rows.count() > 0;
  model->set_dynamics(is_in_time && impl_->timeline
                          ? timeline_given(*impl_->timeline, table, values,
                                           observed_times(rows.data(), table.times), job)
                          : nullptr);
  if (is_in_time && impl_->autoregression) {
    Autoregression same = *impl_->autoregression;
    same.observe(*model, rows.sums(basis(), impl_->parameters.covariance));
    adopt(std::move(same), *model);
  }
  return Model(std::move(model));
}

}  // namespace mrts
