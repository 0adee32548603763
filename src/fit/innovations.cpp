#include "fit/innovations.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/contrasts.hpp"
#include "fit/policy.hpp"
#include "ranks/source.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

Innovations innovations_of(const Group& some, const Residuals& residuals, double known_error,
                           const Levels& levels) {
  Innovations result{{}, some.sites, {}, some.errors(known_error), residuals.variances};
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

std::vector<Innovations> find_innovations(const Specification& spec, const Parameters& parameters,
                                          const HostRows& rows, const Levels& levels,
                                          Index most_groups, double coarse_share) {
  const Observations& data = rows.data();
  const Covariance& covariance = parameters.covariance;
  const std::vector<Index> chosen = rows.observed_groups(most_groups);
  Index total = 0;
  for (const Index g : chosen) total += data.group_rows[g];
  const PreparedFunctions functions = rows.functions(parameters.basis);
  std::vector<VecchiaTerms> terms;
  terms.reserve(chosen.size());
  for (const Index g : chosen) {
    const Index count = std::max(ceil_div(policy::kRefiningTerms * data.group_rows[g], total),
                                 policy::kTermsPerReplicate);
    terms.push_back(rows.order(g).terms(rows.sample(g, count, coarse_share),
                                        spec.screening_neighbours(), *functions.evaluator));
  }
  std::vector<std::optional<Contrasts>> contrasts(terms.size());
  Sums sums{terms.front().covariates, std::vector(terms.size(), GroupSums({}, 0))};
  parallel_outer_or_inner(length(terms), [&](Index i) {
    sums.groups[i] = contrasts[i].emplace(terms[i], covariance).sums();
  });
  add_up(sums, data.team());
  const Posterior posterior(sums, parameters.factor, covariance.variance());

  std::vector<Innovations> all(terms.size());
  parallel_for(length(terms), [&](Index i) {
    std::vector<Index> positions;
    positions.reserve(terms[i].own.size());
    for (const Index own : terms[i].own) positions.push_back(terms[i].positions[own]);
    all[i] = innovations_of(
        rows.order(chosen[i]).rows_at(positions),
        contrasts[i]->residuals(posterior.coefficients(i), posterior.joint_spread(i)),
        spec.known_error.value_or(0), levels);
  });
  return all;
}

Matrix standardise(const Residuals& residuals, const Group& some, double error,
                   const ReplicateScales& scales, const LocalScale& local, const Job& job) {
  const Matrix a = local.at(some.sites, job);
  const Matrix fixed = some.errors(local.known_error > 0 ? error : 0);
  Matrix result = residuals.values;
  for_each_entry(result, [&](Index i, Index j) {
    const double own = std::max(0.0, residuals.variances(i, 0) - fixed(i, 0));
    const double factor = local.factor(own, a(i, 0), scales.left_in_rows(some.replicates[j]));
    result(i, j) /= std::sqrt(residuals.variances(i, 0) + (factor * factor - 1) * own);
  });
  return result;
}

}  // namespace mrts
