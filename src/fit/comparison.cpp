#include "fit/comparison.hpp"

#include <array>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/folds.hpp"
#include "kriging/conditioning.hpp"
#include "kriging/predictor.hpp"

namespace mrts {
namespace {

struct Fold {
  HostRows training;
  std::vector<Group> held_out;
};

Fold split(const Specification& spec, const Observations& data, const Folds& folds, Index fold,
           const Job& job) {
  std::array<std::vector<Group>, 2> parts;
  for (const Index g : evenly_spaced(length(data.groups), policy::kGroupsCompared)) {
    const Group& group = data.groups[g];
    std::array<std::vector<Index>, 2> rows;
    const std::vector<Index> fold_of =
        folds.of(spec.wobble ? spec.wobble->places_of(group.sites) : group.sites);
    for (Index i = 0; i < group.rows(); ++i) rows[fold_of[i] == fold ? 1 : 0].push_back(i);
    for (const int side : {0, 1}) parts[side].push_back(group.subset(rows[side]));
  }
  return {HostRows({std::move(parts[0]), data.sites(), data.partition}, job), std::move(parts[1])};
}

double total_crps(const Solution& solution, const Fold& fold, const Job& job) {
  const auto groups = share(condition_groups(solution.process, solution.sums, &fold.training));
  const Predictor predictor(solution.process, groups, fold.training.data().sites(), job);
  double total = 0;
  for (Index g = 0; g < length(groups); ++g) {
    const Group& test = fold.held_out[g];
    if (test.rows() == 0) continue;
    const Matrix moments = predictor.moments(g, test.sites, test.covariates);
    const Matrix errors = test.errors(solution.process.covariance.error);
    Prediction prediction{Matrix(moments.col_block(0, test.values.cols())), {}, test.values};
    for_each_entry(test.values, [&](Index i, Index t) {
      prediction.sd_obs(i, t) = std::sqrt(moments(i, test.values.cols()) + errors(i, 0));
    });
    total += score(prediction, test.values).crps * static_cast<double>(test.values.size());
  }
  return fold.training.data().team().sum(total);
}

}  // namespace

bool can_compare_structures(Index observations, Index replicates) {
  return replicates >= policy::kFewestReplicates &&
         observations >= policy::kFewestSites * replicates;
}

Solution best_structure(const Specification& spec, const HostRows& rows, Solutions& main,
                        Solutions& plain, const Job& job) {
  const Observations& data = rows.data();
  std::array solutions = {main.solve(Structure::spline), main.solve(Structure::shrunk),
                          plain.solve(Structure::unstructured)};
  std::array<double, solutions.size()> crps{};

  // With many sites, one small fold is enough and stays close to the whole.
  const Index sites = data.observations / data.replicates;
  const Index count = std::max(policy::kFolds, sites / policy::kEnoughHeldOut);
  const Folds folds = spec.wobble ? Folds(spec.wobble->places, spec.frame.is_sphere, {count})
                                  : Folds(data.sites(), spec.frame, count, *data.partition);
  for (Index i = 0; i < folds.count() && i * sites < policy::kEnoughHeldOut * folds.count(); ++i) {
    job.report("choosing the structure of M", i, policy::kFolds);
    Fold fold = split(spec, data, folds, i, job);
    if (fold.training.count() == 0) continue;
    fold.training.set_prior(rows.prior());
    const auto refitted = [&](const Solutions& all) {
      return all.refitted_to(
          fold.training.sums(spec.basis.leading(all.functions_used()), all.covariance()));
    };
    Solutions again = refitted(main);
    const auto add_score = [&](std::size_t which, const auto& solve) {
      if (crps[which] < kInfinity) crps[which] += total_crps(solve(), fold, job);
    };
    add_score(0, [&] { return again.solve(Structure::spline); });
    add_score(1, [&] { return again.solve(Structure::shrunk); });
    add_score(2, [&] {
      return &plain == &main ? again.solve(Structure::unstructured)
                             : refitted(plain).solve(Structure::unstructured);
    });

    // One that is far behind drops out. Its sampling error falls with each fold.
    const double leader = *std::min_element(crps.begin(), crps.end());
    for (double& total : crps) {
      if (total > leader * (1 + policy::kHopelessMargin / static_cast<double>(i + 1)))
        total = kInfinity;
    }
    if (std::count(crps.begin(), crps.end(), kInfinity) + 1 == length(crps)) break;
  }
  crps[0] *= 1 - policy::kCrpsMargin;
  return std::move(solutions[std::min_element(crps.begin(), crps.end()) - crps.begin()]);
}

}  // namespace mrts
