#include "predict/conditioning.hpp"

#include <atomic>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "data/censoring.hpp"
#include "data/transforming.hpp"
#include "fit/propagation.hpp"
#include "predict/exact_weights.hpp"
#include "time/times.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

// Gives `group` its rows in maximin order, or none if prediction does not need them.
void keep_rows(const Parameters& parameters, const Sums& sums, const HostRows* rows, Index g,
               Conditioned& group) {
  const Covariance& covariance = parameters.covariance;
  if (rows == nullptr || !covariance.has_field()) {
    const std::vector<Index>& replicates = sums.groups[g].replicates;
    group.data = {replicates,
                  Matrix(0, parameters.basis.dimension()),
                  Matrix(0, length(replicates)),
                  Matrix(0, sums.covariates),
                  {},
                  {}};
    return;
  }
  const Group& own = rows->data().groups[g];
  group.share =
      covariance.terms.empty()
          ? std::make_shared<Share>(order_rows(own, covariance, *rows->data().partition).share)
          : rows->order(g).share();
  group.data = own.held(*group.share);
  group.data.limits = group.data.floors = {};  // The stand-ins have taken their place.
}

}  // namespace

std::vector<Conditioned> condition_groups(const Parameters& parameters, const Sums& sums,
                                          const HostRows* rows) {
  const Posterior posterior(sums, parameters.factor, parameters.covariance.variance());
  const Matrix& extra = parameters.estimation_spread;
  std::vector<Conditioned> result(sums.groups.size());
  const Team& team = rows != nullptr ? rows->data().team() : *Team::alone();
  team.for_each(length(result), [&](Index g) {
    const Matrix joint = posterior.joint_spread(g);
    const Index skipped = parameters.counts_beta_error ? 0 : posterior.beta_spread().cols();
    Matrix spread = side_by_side(joint.col_block(skipped, joint.cols() - skipped),
                                 Matrix(joint.rows(), extra.cols()));
    if (!extra.empty())
      copy(extra,
           spread.block(sums.covariates, spread.cols() - extra.cols(), extra.rows(), extra.cols()));
    result[g] = {{}, posterior.coefficients(g), std::move(spread), {}};
    keep_rows(parameters, sums, rows, g, result[g]);
  });
  return result;
}

std::optional<std::string> make_exact(const Parameters& parameters, const HostRows& rows,
                                      std::vector<Conditioned>& groups, const Job& job) {
  if (parameters.covariance.terms.empty() || parameters.covariance.frame.time) return {};
  constexpr Index kUsualSteps = 5;
  constexpr Index kLargeGroup = 2000;  // It keeps all the threads busy by itself.
  constexpr Index kVectors = 8;
  const Basis::Impl& basis = parameters.basis.impl();
  const PreparedFunctions prepared = rows.functions(parameters.basis);

  std::atomic<bool> converged = true;
  const Partition& partition = *rows.data().partition;
  const Index batch = rows.count() > kLargeGroup * length(groups) || !partition.team().is_alone()
                          ? 1
                          : 8 * thread_count();
  for_each_piece(length(groups), batch, [&](Index first, Index count) {
    std::vector<Matrix> functions(count);
    for (Index g = first; g < first + count; ++g) {
      const Group& data = groups[g].data;
      if (!needs_exact_weights(parameters.covariance, groups[g], partition)) continue;
      job.require_memory(
          bytes_of(data.rows(), basis.size() + kVectors * data.values.cols() +
                                    2 * std::min(data.rows(), parameters.covariance.neighbours)),
          "the weights of kriging", "ask for fewer functions, or turn the fine-scale term off");
      functions[g - first] = evaluate_in_blocks(*prepared.evaluator, data.sites, job);
    }
    parallel_for(count, [&](Index i) {
      const auto report = [&](Index step) {
        if (count == 1) job.report("solving for the weights of kriging", step, step + kUsualSteps);
      };
      Conditioned& group = groups[first + i];
      if (!functions[i].empty() &&
          !solve_exact_weights(parameters, rows.order(first + i), functions[i], group, report))
        converged = false;
    });
  });
  if (converged) return {};
  return "the weights of exact kriging could not be found to full accuracy, so means in large gaps "
         "rest more on nearby sites; this happens on very smooth fields without noise";
}

Conditioned unconditioned(const Model::Impl& model) {
  const Conditioned& fitted = *model.groups.front();
  const Matrix& factor = model.parameters.factor;
  Conditioned prior = Conditioned{
      fitted.data.subset({}),
      fitted.coefficients,
      Matrix(fitted.spread.rows(), factor.cols()),
      {}}.select({0}, {0});
  fill(prior.coefficients.row_block(model.covariates(), factor.rows()), 0);
  copy(factor, prior.spread.row_block(model.covariates(), factor.rows()));
  return prior;
}

SharedGroups share(std::vector<Conditioned> groups) {
  SharedGroups shared;
  for (Conditioned& group : groups)
    shared.push_back(std::make_shared<Conditioned>(std::move(group)));
  return shared;
}

HostRows rows_under(const Model::Impl& model, const ReplicateScales& scales, const Sites& sites,
                    MatrixView values, const Job& job, const std::vector<double>& times) {
  Observations data(sites, values, 0);
  model.check(sites, values.cols());
  const Covariance& covariance = model.parameters.covariance;
  require(sites.noise_covariance.empty() || !covariance.has_field(),
          "a model with a fine-scale term cannot take a noise_covariance");
  require(!model.summary.has_known_errors || !sites.error_sd.empty(),
          "the model was fitted with error_sd; give it for these observations too");
  check_domain(model.warp.kind(), sites, values);
  if (covariance.frame.time) data = rows_in_time(data, times);
  const Index censored = apply_warp(model.warp, model.summary.has_known_errors, data).censored;
  require(censored == 0 || !covariance.terms.empty(),
          "{} values are censored, or zero under a transform, and that needs a model with a "
          "fine-scale term",
          censored);
  data.subtract(model.centre);
  for (Group& group : data.groups) scales.equalise(group);
  return {std::move(data), job};
}

void settle_censored(const Model::Impl& model, HostRows& rows, const Job& job) {
  const std::vector<Group>& groups = rows.data().groups;
  if (std::none_of(groups.begin(), groups.end(), std::mem_fn(&Group::has_limits))) return;
  const Parameters& parameters = model.parameters;
  rows.change_values([&](Index /*number*/, Group& group) {
    start_stand_ins({0, parameters.covariance.variance()}, group);
  });
  rows.order_by(parameters.covariance);
  const Index p = model.covariates();
  Propagation(rows, job).settle(
      parameters, Propagation::kMostSweeps,
      GivenBeta{Matrix(model.groups.front()->coefficients.block(0, 0, p, 1)), Matrix(p, 0)});
}

}  // namespace mrts
