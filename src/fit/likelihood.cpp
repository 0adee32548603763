#include "fit/likelihood.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

constexpr Index kDefaultNeighbours = 20;
// A sampled term brings its own neighbours, so fewer of those fit in memory.
constexpr Index kMostSampledTerms = 50'000;

}  // namespace

Likelihood::Likelihood(Problem problem, const Observations& data, const Hypothesis& hypothesis,
                       const Budget& budget, const Job& job)
    : problem_(std::move(problem)), data_(data) {
  std::vector<const Group*> observed;
  for (const Group& group : data.groups) {
    spread_ += squared_norm(group.values) / static_cast<double>(data.observations);
    if (group.rows() > 0) observed.push_back(&group);
  }
  const Basis& all = problem_.basis;
  const Basis basis = all.impl().is_ordered()
                          ? all.leading(std::min(problem_.spline_sizes().last, budget.functions))
                          : all;
  const std::vector<Index> chosen = evenly_spaced(length(observed), budget.groups);
  Index rows = 0;
  for (const Index g : chosen) rows += observed[g]->rows();
  const bool is_sample = rows > budget.terms;
  is_whole_ = !is_sample && basis.size() == problem_.spline_sizes().last &&
              chosen.size() == observed.size();

  const Covariance covariance = covariance_at(hypothesis);
  const Index terms = is_sample ? std::min(budget.terms, kMostSampledTerms) : rows;
  job.require_memory(bytes_of(std::min(rows, terms * covariance.neighbours),
                              basis.size() + 2 * covariance.neighbours),
                     "fitting the fine-scale term", "turn it off");
  const auto backend = basis.impl().backend_for(basis.size(), data.sites().rows(), job).backend;
  const auto functions = basis.impl().evaluator(*backend, data.sites());
  for (const Index g : chosen) {
    job.report("finding neighbours", g, length(observed));
    const VecchiaOrder order(*observed[g], covariance);
    terms_.push_back(
        order.terms(order.sample(ceil_div(terms * observed[g]->rows(), rows)), *functions));
    observations_ += terms_.back().size() * length(observed[g]->replicates);
  }
}

Covariance Likelihood::covariance_at(const Hypothesis& hypothesis) const {
  Covariance covariance = problem_.plain_covariance();
  covariance.neighbours = problem_.options.neighbours.value_or(kDefaultNeighbours);
  const double nugget = whitening_variance() * std::exp(hypothesis.nugget.value);
  if (error_is_known()) {
    covariance.error = problem_.known_error.value_or(0);
    covariance.white = nugget;
  } else if (!hypothesis.terms.empty()) {
    covariance.error = nugget / data_.mean_relative_variance;
  }
  for (const Hypothesis::Term& term : hypothesis.terms) {
    covariance.terms.push_back({term.smoothness,
                                whitening_variance() * std::exp(term.variance.value),
                                covariance.unit() * std::exp(term.range.value)});
  }
  covariance.anisotropy = hypothesis.anisotropy(problem_.basis.dimension());
  return covariance;
}

// With a known error, the sums are whitened by N over the data's variance, which is then v.
StructuredPrior Likelihood::prior(const Hypothesis& hypothesis) const {
  const Covariance covariance = covariance_at(hypothesis);
  return problem_.spline_prior(
      error_is_known() ? covariance.scaled(spread_ / covariance.variance()) : covariance,
      error_is_known());
}

Sums Likelihood::sums(const Hypothesis& hypothesis) const {
  const Covariance covariance = covariance_at(hypothesis);
  Sums result{data_.groups.front().covariates.cols(),
              std::vector<GroupSums>(terms_.size(), GroupSums({}, 0))};
  parallel_for(length(terms_), [&](Index g) {
    result.groups[g] = terms_[g].sums(covariance, whitening_variance());
  });
  return result;
}

Derivatives Likelihood::derivatives(Hypothesis hypothesis, const Sums& sums) const {
  const Covariance covariance = covariance_at(hypothesis);
  const CovarianceParameters parameters =
      hypothesis.covariance_parameters(problem_.basis.dimension());
  const PriorDerivatives of_prior = prior(hypothesis).derivatives(sums, hypothesis.ratio.value);
  std::vector<CovarianceDerivatives> parts(terms_.size(), CovarianceDerivatives(0));
  parallel_for(length(terms_), [&](Index g) {
    parts[g] =
        terms_[g].derivatives(covariance, whitening_variance(), parameters, of_prior.groups[g]);
  });
  CovarianceDerivatives total(parameters.size());
  for (const CovarianceDerivatives& part : parts) total.add(part);
  // What a change of scale could do as well tells nothing, where the scale is fitted anyway.
  if (!error_is_known()) {
    add_product(-1 / static_cast<double>(observations_), total.with_scale,
                total.with_scale.transposed(), total.information);
  }

  std::vector<Index> free;
  for (const Hypothesis::Free& entry : hypothesis.free_variables(error_is_known()))
    free.push_back(entry.parameter);
  const Index count = length(free);
  Derivatives derivatives{Matrix(1 + count, 1), Matrix(1 + count, 1 + count)};
  derivatives.gradient(0, 0) = of_prior.gradient;
  derivatives.curvature(0, 0) = of_prior.information;
  copy(select_rows(total.gradient, free), derivatives.gradient.row_block(1, count));
  copy(select_cols(select_rows(total.information, free), free),
       derivatives.curvature.block(1, 1, count, count));
  return derivatives;
}

}  // namespace mrts
