#include "observation/propagation.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>
#include <utility>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "observation/indirect.hpp"
#include "ranks/source.hpp"
#include "vecchia/contrasts.hpp"

namespace mrts {
namespace {

// Two estimates together, each with a share of its precision.
Normal combined(const Normal& a, double share_of_a, const Normal& b, double share_of_b) {
  const double from_a = share_of_a / a.variance;
  const double from_b = share_of_b / b.variance;
  return {(from_a * a.mean + from_b * b.mean) / (from_a + from_b), 1 / (from_a + from_b)};
}

// Makes a row's pseudo-observation again, given its `residual` from what the others predict and the
// `variance` of that. Returns what its datum adds to the deviance of the pseudo-observations, and
// the square of the change in its posterior mean, in sd.
std::pair<double, double> improve(Group& group, Index row, double residual, double variance) {
  // All change at once, and a limit's depends much on its neighbours'. So it goes part of the way.
  const double step = group.has_counts() ? 1 : 0.7;
  const Normal old{group.values(row, 0), group.added_variance(row, 0)};
  const Normal predicted{old.mean - residual,
                         std::max(variance - old.variance, kRedundantShare * variance)};
  const Told told = tell(group, row, predicted);
  const Normal next = combined(old, 1 - step, told.pseudo_observation, step);
  group.values(row, 0) = next.mean;
  group.added_variance(row, 0) = next.variance;
  const double change = combined(predicted, 1, next, 1).mean - combined(predicted, 1, old, 1).mean;
  return {-2 * told.log_chance - std::log(2 * kPi * variance) - residual * residual / variance,
          change * change / predicted.variance};
}

bool has_pseudo_observation(const VecchiaTerms& terms, Index term) {
  const auto is_pseudo = [&](Index row) {
    return row != kNoNeighbour && terms.variances(row, 1) > 0;
  };
  const auto first = terms.neighbours.rows.begin() + term * terms.neighbours.most;
  return is_pseudo(terms.own[term]) || std::any_of(first, first + terms.neighbours.most, is_pseudo);
}

}  // namespace

void Propagation::take_terms(const Process& process) {
  const std::pair wanted(rows_.edition(), process.effects.basis.size());
  if (std::exchange(taken_for_, wanted) == wanted) return;
  const Observations& data = rows_.data();
  const Index neighbours = process.covariance.neighbours;
  job_.require_memory(3 * bytes_of(rows_.count() / data.team().size(),
                                   process.effects.basis.size() + 2 * neighbours),
                      "fitting counts or censored values", "ask for fewer functions");
  fixed_.clear();
  changing_.clear();
  indirect_.clear();
  const PreparedFunctions functions = rows_.functions(process.effects.basis);
  for (Index g = 0; g < length(data.groups); ++g) {
    const VecchiaOrder& order = rows_.order(g);
    const VecchiaTerms all = order.terms(order.by_place(), neighbours, *functions.evaluator);
    std::array<std::vector<Index>, 2> kinds;
    for (Index i = 0; i < all.size(); ++i)
      kinds[has_pseudo_observation(all, i) ? 1 : 0].push_back(i);
    fixed_.push_back(all.select(kinds[0]));
    changing_.push_back(all.select(kinds[1]));
    std::vector<Index> positions;
    for (const Index position : order.by_place()) {
      if (data.groups[g].is_indirect(order.share()->rows()[position]))
        positions.push_back(position);
    }
    indirect_.push_back(order.terms(std::move(positions), policy::kSurrounding,
                                    *functions.evaluator, Among::others));
  }
}

void Propagation::add_sums(std::vector<VecchiaTerms>& terms, const Covariance& covariance,
                           Sums& sums) const {
  parallel_outer_or_inner(length(terms), [&](Index g) {
    if (terms[g].size() == 0) return;
    rows_.order(g).reload(terms[g]);
    sums.groups[g].add(Contrasts(terms[g], covariance).sums());
  });
}

Propagation::Sweep Propagation::sweep(const Process& process, Sums sums) {
  constexpr Index kAtOnce = 512;
  const Covariance& covariance = process.covariance;
  const Team& team = rows_.data().team();
  const Index groups = length(indirect_);
  add_sums(changing_, covariance, sums);
  add_up(sums, team);
  const CoefficientPosterior posterior(sums, process.effects.factor, covariance.variance());
  std::vector<Residuals> left_out(groups);
  parallel_outer_or_inner(groups, [&](Index g) {
    if (indirect_[g].size() == 0) return;
    rows_.order(g).reload(indirect_[g]);
    left_out[g] = Contrasts(indirect_[g], covariance)
                      .residuals(posterior.coefficients(g), posterior.joint_error_factor(g));
  });

  Sweep result;
  double count = 0;
  rows_.change_values([&](Index g, Group& group) {
    const VecchiaTerms& terms = indirect_[g];
    Matrix each(terms.size(), 2);  // Each row's part in the deviance, and in the change.
    parallel_pieces(terms.size(), kAtOnce, [&](Index first, Index some) {
      for (Index i = first; i < first + some; ++i) {
        const Index row = rows_.order(g).share()->rows()[terms.positions[terms.own[i]]];
        std::tie(each(i, 0), each(i, 1)) =
            improve(group, row, left_out[g].values(i, 0), left_out[g].variances(i, 0));
      }
    });
    count += static_cast<double>(terms.size());
    result.deviance += sum(each.col_block(0, 1));
    result.change += sum(each.col_block(1, 1));
  });
  count = team.sum(count);
  result.change = std::sqrt(team.sum(result.change) / count);
  result.deviance = team.sum(result.deviance) + posterior.deviance();
  return result;
}

double Propagation::settle(const Process& process, Index most_sweeps,
                           const std::optional<GivenBeta>& beta) {
  // In a long run of censored values each sweep takes only a fiftieth of the way that is left.
  // Counts take most of it.
  const double settled = rows_.data().groups.front().has_counts() ? 0.02 : 2e-4;
  take_terms(process);
  Sums fixed{fixed_.front().covariates,
             {},
             beta,
             rows_.prior().relative_to(process.covariance.variance())};
  for (const VecchiaTerms& terms : fixed_)
    fixed.groups.emplace_back(terms.replicates, terms.design_columns);
  add_sums(fixed_, process.covariance, fixed);
  for (Index done = 0;; ++done) {
    job_.report("fitting counts or censored values", done, most_sweeps);
    const Sweep last = sweep(process, fixed);
    if (last.change < settled || done + 1 == most_sweeps) return last.deviance;
  }
}

}  // namespace mrts
