// The making of a plan.

#include <cmath>
#include <numeric>

#include "core/checks.hpp"
#include "data/distribution.hpp"
#include "devices/selection.hpp"
#include "geometry/hilbert.hpp"
#include "model/plan_on_gpu.hpp"
#include "mrts/matching.hpp"
#include "ranks/delivery.hpp"

namespace mrts {
namespace {

void check_for_plan(const Model::Impl& model, const Sites& rows, std::string_view name) {
  require(!is_long(rows),
          "a plan is for one field at a time; leave out the times or replicates of its {}", name);
  require(
      rows.mean.empty(),
      "a plan is linear, so its {} take no mean; apply it to the values less their mean, and add "
      "the mean at the points",
      name);
  if (rows.coordinates.rows() == 0 && model.partition->team().is_of_ranks()) return;
  model.effects().basis.impl().check(rows.coordinates, name);
  Sites completed = rows;
  const Matrix zeros(model.observation.has_supplied_mean ? rows.coordinates.rows() : 0, 1);
  completed.mean = zeros;
  model.check(completed, 1);
  check_rows(rows, all_indices(rows.coordinates.rows()));
}

void check_errors(const Model::Impl& model, const Sites& sites) {
  const ObservationModel& observation = model.observation;
  require(observation.family == Family::normal,
          "a plan is linear, and a model of counts is not; use condition");
  require(sites.censored.empty() && sites.above.empty(),
          "a plan is linear, and censored values are not; use condition");
  require(sites.noise_covariance.empty(), "a plan cannot take a noise_covariance; use condition");
  require(
      !observation.has_error_sd || observation.warp.kind() == Transform::none,
      "under a transform, known errors depend on the values, so no plan is linear; use condition");
  require(!observation.has_error_sd || !sites.error_sd.empty() || sites.coordinates.rows() == 0,
          "the model was fitted with error_sd; give it for these sites too");
}

// A model of the basis alone may fit its data exactly, and Vecchia's factor needs some variance.
Process process_of(const Model::Impl& model) {
  Process process = model.posterior->at_one_time();
  Covariance& covariance = process.covariance;
  if (covariance.variance() == 0)
    covariance.error = kRedundantShare * (squared_norm(process.effects.factor) + kEpsilon);
  return process;
}

// The sites in the rank's region. The two values of each are the rank and the row that gave it.
Observations sites_in_region(const Process& process, const Sites& sites,
                             const std::shared_ptr<const Team>& team) {
  require(team->any(sites.coordinates.rows() > 0), "a plan needs at least one site");
  Matrix origins(sites.coordinates.rows(), 2);
  fill(origins.col_block(0, 1), static_cast<double>(team->rank()));
  copy(as_column(all_indices(origins.rows())), origins.col_block(1, 1));
  Observations data =
      distribute(sites, origins, 0, process.effects.basis.is_spherical(), team).data;
  if (process.covariance.dense_rows > 0 && process.covariance.error == 0)
    require_distinct_sites(data, process.covariance.frame.is_sphere);
  Group& group = data.groups.front();
  group.covariates = flat_columns(process.effects, group.sites, group.covariates);
  return data;
}

// Each row of `group` takes the weighted mean of the rows at its place, as Group::merged does.
std::vector<Routes::Link> links_from_origins(const Group& group, std::vector<Index> places) {
  if (places.empty()) places = all_indices(group.rows());
  const Matrix variances = group.shape();
  std::vector<Index> numbers(group.rows());
  std::vector<double> precisions(group.rows());
  for (Index i = 0, count = 0; i < group.rows(); ++i) {
    if (places[i] == i) numbers[i] = count++;
    precisions[places[i]] += 1 / variances(i, 0);
  }
  std::vector<Routes::Link> links;
  links.reserve(group.rows());
  for (Index i = 0; i < group.rows(); ++i) {
    links.push_back({numbers[places[i]], std::llround(group.values(i, 0)),
                     std::llround(group.values(i, 1)),
                     1 / variances(i, 0) / precisions[places[i]]});
  }
  return links;
}

// The points in the rank's region in Hilbert's order, beside their covariates, and the way back.
std::pair<Matrix, std::vector<Routes::Link>> points_in_region(const Effects& effects,
                                                              const Sites& points,
                                                              const Partition& partition) {
  const Index d = effects.basis.dimension();
  const Index n = points.coordinates.rows();
  Matrix table(n, d + effects.covariates());
  if (n > 0) copy(points.coordinates, table.col_block(0, d));
  if (n > 0 && table.cols() > d) copy(points.covariates, table.col_block(d, table.cols() - d));
  const std::vector<Index> owners = partition.owners(table.col_block(0, d));
  Delivery delivery(owners, partition.team());
  table = delivery.send(table);
  const std::vector<Index> order = hilbert_rows(table.col_block(0, d));
  Matrix places(table.rows(), 1);
  place_rows(as_column(all_indices(table.rows())), order, places);
  std::vector<Routes::Link> links;
  for (const Index place : as_numbers(delivery.send_back(places)))
    links.push_back({length(links), owners[length(links)], place});
  return {select_rows(table, order), std::move(links)};
}

// Whether every weight can be kept, which is then quicker than summing over the sites, and exact.
bool is_small(Index sites, Index points) {
  constexpr Index kMostWeights = Index{1} << 25;
  return sites <= kDenseRows && sites * points <= kMostWeights;
}

std::vector<std::string> warnings_of(const Model::Impl& model, const Process& process,
                                     const StoredKriging& kriging) {
  std::vector<std::string> warnings;
  if (kriging.shortfall() > 0) {
    warnings.push_back(fmt::format(
        "the plan's means may be {:.1g} sd or more from those of exact kriging, since nearby sites "
        "are not enough and no quick sum over the rest is; this happens on very smooth fields "
        "without noise, and under terms with very different anisotropies",
        kriging.shortfall()));
  }
  if (model.summary.structure == Structure::unstructured && process.covariance.terms.empty()) {
    warnings.emplace_back(
        "the model's covariance has only the patterns of the replicates that it was fitted to, so "
        "the plan loses any others, and its sd does not allow for them; the default method has no "
        "such limit");
  }
  return warnings;
}

// As for a new replicate of the usual size, at sites that are not the fit's stations.
Matrix calibrated_sds(const Model::Impl& model, const Process& process, MatrixView points,
                      MatrixView variances, const Job& job) {
  Calibration calibration = model.calibration;
  calibration.stations = {};
  Marginals marginals(points.rows(), 1);
  copy(variances, marginals.variance);
  fill(marginals.noise, process.covariance.error);
  calibration.apply({points, {}, {Occasion()}}, model.observation.mean_relative_variance, job,
                    marginals);
  Matrix sds = std::move(marginals.variance);
  for (Index i = 0; i < sds.rows(); ++i) sds(i, 0) = std::sqrt(sds(i, 0));
  require_finite_result(sds, "the sd of the plan");
  return sds;
}

}  // namespace

Plan::Impl::Impl(const Model::Impl& model, const Sites& site_rows, const Sites& point_rows,
                 const Job& job)
    : process(process_of(model)),
      context(job.context()),
      sites(site_rows.coordinates.rows()),
      points(point_rows.coordinates.rows()),
      sd(points, 1) {
  context.progress = nullptr;
  check_errors(model, site_rows);
  check_for_plan(model, site_rows, "sites");
  check_for_plan(model, point_rows, "points");
  Observations data = sites_in_region(process, site_rows, model.partition->shared_team());
  partition = data.partition;
  const Team& team = partition->team();
  Group& group = data.groups.front();
  const Index columns = group.covariates.cols() + process.effects.factor.cols();
  job.require_memory(bytes_of(4 * group.rows() + 2 * points, columns) +
                         bytes_of(group.rows(), 4 * process.covariance.neighbours + 8 * kLanes),
                     "a plan", "use a model with fewer functions, or fewer sites and points");

  const Index all_points = team.sum(points);
  if (!is_small(team.sum(group.rows()), all_points)) process.covariance.dense_rows = 0;
  const Covariance metric = StoredKriging::metric(process.covariance);
  std::optional<VecchiaOrder> order(std::in_place, group, metric, *partition);
  const std::vector<Index> copies =
      process.merges_copies ? order->find_places() : std::vector<Index>();
  std::vector<Routes::Link> links = links_from_origins(group, copies);
  if (team.any(!copies.empty())) {
    if (!copies.empty()) group = group.merged(copies);
    order.emplace(group, metric, *partition);
  }
  group.values = Matrix(group.rows(), 1);

  const Index d = process.effects.basis.dimension();
  const auto [table, way_back] = points_in_region(process.effects, point_rows, *partition);
  const MatrixView targets = table.col_block(0, d);
  const MatrixView covariates = table.col_block(d, table.cols() - d);
  kriging.emplace(process, *order, *partition, targets, covariates, job);
  if ((kriging->has_sums() || kriging->shortfall() > 0) &&
      is_small(team.sum(group.rows()), all_points)) {
    kriging.reset();
    process.covariance.dense_rows = kDenseRows;
    order.emplace(group, StoredKriging::metric(process.covariance), *partition);
    kriging.emplace(process, *order, *partition, targets, covariates, job);
  }
  warnings = warnings_of(model, process, *kriging);
  const std::vector<Index> places = kriging->places();
  for (Routes::Link& link : links) link.to = places[link.to];
  from_sites.emplace(links, team);
  to_points.emplace(way_back, team);
  const Matrix sds = calibrated_sds(model, process, targets, kriging->variances(), job);
  to_points->add(Way::forward, sds.view(), sd.view());
}

Plan::Impl::~Impl() = default;

Plan Model::plan(const Sites& sites, const Sites& points, const Context& context) const {
  const Team& team = impl_->partition->team();
  std::shared_ptr<Plan::Impl> made;
  team.together([&] {
    const Context own = with_own_gpu(context, team);
    const Job job(own);
    made = std::make_shared<Plan::Impl>(*impl_, sites, points, job);
    for (std::string& warning : extrapolation_warnings(*this, points))
      made->warnings.push_back(std::move(warning));
    job.gpu.reset();  // Its memory is free for the operator.
    if (own.device == Device::cuda && team.is_alone())
      made->on_gpu = std::make_unique<PlanOnGpu>(*made, own.gpu);
  });
  return Plan(std::move(made));
}

}  // namespace mrts
