#include "calibration/innovations.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "observation/indirect.hpp"
#include "ranks/source.hpp"
#include "vecchia/contrasts.hpp"

namespace mrts {
namespace {

// `numbers` tell the rows apart, and are the same however they are spread over ranks.
Residuals with_censored_rows_randomised(Residuals residuals, const Group& some,
                                        const std::vector<Index>& numbers) {
  for (Index i = 0; i < some.rows(); ++i) {
    if (!some.is_indirect(i)) continue;
    double& variance = residuals.variances(i, 0);
    variance = std::max(variance - some.added_variance(i, 0), kRedundantShare * variance);
    const Normal predicted{some.values(i, 0) - residuals.values(i, 0), variance};
    residuals.values(i, 0) =
        std::sqrt(variance) *
        quantile_residual(some, i, predicted, hashed_uniform(numbers[i], some.replicates.front()));
  }
  return residuals;
}

Innovations innovations_of(const Group& some, const Residuals& residuals, double known_error,
                           const Levels& levels) {
  Innovations result{{}, some.sites, {}, some.shape(), residuals.variances};
  scale(result.variances, known_error);
  std::vector<Index> columns;
  for (Index j = 0; j < length(some.replicates); ++j) {
    if (levels.is_constant[some.replicates[j]]) continue;
    columns.push_back(j);
    result.replicates.push_back(some.replicates[j]);
  }
  result.squares = Matrix(some.rows(), length(columns));
  for_each_entry(result.squares, [&](Index i, Index j) {
    result.squares(i, j) = std::pow(residuals.standardised(i, columns[j]), 2);
  });
  for (Index i = 0; i < some.rows(); ++i) {
    result.variances(i, 0) = std::max(0.0, residuals.variances(i, 0) - result.variances(i, 0));
    result.shares(i, 0) = result.variances(i, 0) / residuals.variances(i, 0);
  }
  return result;
}

}  // namespace

Levels::Levels(const Observations& data)
    : counts(data.replicates, 1), means(counts), is_constant(data.replicates) {
  Matrix weights = counts;
  std::vector<double> ends(2 * data.replicates, kInfinity);  // The least, and minus the greatest.
  for (const Group& group : data.groups) {
    for_each_entry(group.values, [&](Index i, Index column) {
      const Index t = group.replicates[column];
      const double value = group.values(i, column);
      ++weights(t, 0);
      counts(t, 0) += group.is_censored(i, column) ? 0 : 1;
      means(t, 0) += value;
      ends[2 * t] = std::min(ends[2 * t], value);
      ends[2 * t + 1] = std::min(ends[2 * t + 1], -value);
    });
  }
  data.team().add_up({counts, weights, means});
  data.team().reduce(ends.data(), length(ends), Reduction::least);
  for (Index t = 0; t < data.replicates; ++t) {
    means(t, 0) /= std::max(weights(t, 0), 1.0);
    is_constant[t] = counts(t, 0) > 1 && ends[2 * t] == -ends[2 * t + 1];
  }
}

std::vector<Innovations> find_innovations(const Process& process, double known_error,
                                          const HostRows& rows, const Levels& levels,
                                          Index most_groups, double coarse_share) {
  const Observations& data = rows.data();
  const Covariance& covariance = process.covariance;
  const std::vector<Index> chosen = rows.observed_groups(most_groups);
  Index total = 0;
  for (const Index g : chosen) total += data.group_rows[g];
  const PreparedFunctions functions = rows.functions(process.effects.basis);
  const Index neighbours = std::llround(
      policy::kScreeningNeighbours * (covariance.frame.time ? policy::kMoreNeighboursInTime : 1));
  std::vector<VecchiaTerms> terms;
  terms.reserve(chosen.size());
  for (const Index g : chosen) {
    const Index count = std::max(ceil_div(policy::kRefiningTerms * data.group_rows[g], total),
                                 policy::kTermsPerReplicate);
    terms.push_back(
        rows.order(g).terms(rows.sample(g, count, coarse_share), neighbours, *functions.evaluator));
  }
  std::vector<std::optional<Contrasts>> contrasts(terms.size());
  Sums sums{terms.front().covariates,
            std::vector(terms.size(), GroupSums({}, 0)),
            {},
            rows.prior().relative_to(covariance.variance())};
  parallel_outer_or_inner(length(terms), [&](Index i) {
    sums.groups[i] = contrasts[i].emplace(terms[i], covariance).sums();
  });
  add_up(sums, data.team());
  const CoefficientPosterior posterior(sums, process.effects.factor, covariance.variance());

  std::vector<Innovations> all(terms.size());
  parallel_for(length(terms), [&](Index i) {
    std::vector<Index> positions;
    positions.reserve(terms[i].own.size());
    for (const Index own : terms[i].own) positions.push_back(terms[i].positions[own]);
    const VecchiaOrder& order = rows.order(chosen[i]);
    const Group some = order.rows_at(positions);
    for (Index& position : positions) position = order.share()->excerpt().position(position);
    const Residuals residuals = with_censored_rows_randomised(
        contrasts[i]->residuals(posterior.coefficients(i), posterior.joint_error_factor(i)), some,
        positions);
    all[i] = innovations_of(some, residuals, known_error, levels);
  });
  return all;
}

}  // namespace mrts
