#include "fit/likelihood.hpp"

#include <cmath>

#include "core/views.hpp"
#include "fit/policy.hpp"
#include "linalg/products.hpp"

namespace mrts {

Given Likelihood::given() const {
  return spec_.known_error    ? Given::errors
         : spec_.has_censored ? Given::added_variances
                              : Given::nothing;
}

Covariance Likelihood::covariance_at(const Hypothesis& hypothesis) const {
  Covariance covariance = spec_.plain_covariance();
  covariance.neighbours = spec_.neighbours();
  const double nugget = whitening_variance() * std::exp(hypothesis.nugget.value);
  covariance.error = spec_.known_error.value_or(nugget / spec_.typical_row);
  covariance.white = spec_.known_error ? nugget : 0;
  const auto add = [&](const Hypothesis::Term& term, double range) {
    covariance.terms.push_back(
        {term.smoothness, whitening_variance() * std::exp(term.variance.value), range});
    if (const std::optional<TimeAxis>& time = covariance.frame.time)
      covariance.durations.push_back(time->span * std::exp(term.duration.value));
  };
  for (const Hypothesis::Term& term : hypothesis.terms)
    add(term, covariance.unit() * hypothesis.extent * std::exp(term.range.value));
  if (hypothesis.own) add(*hypothesis.own, 0);
  covariance.anisotropy = hypothesis.anisotropy(spec_.basis.dimension());
  return covariance;
}

double Likelihood::parameter_price() const {
  return std::max(std::log(independent_values()), policy::kParameterPrice * moments_.tail_effect);
}

StructuredPrior Likelihood::prior() const {
  return {pattern_, spec_.is_sized() ? moments_.mean_square : 0, spec_.is_sized()};
}

Sums Likelihood::sums(const Hypothesis& hypothesis) const {
  return source_->sums(covariance_at(hypothesis), whitening_variance());
}

double Likelihood::deviance(const Hypothesis& hypothesis, const Sums& sums) const {
  return prior().restricted(sums, hypothesis.ratios()).minus_2_log_likelihood / spec_.design_effect;
}

Derivatives Likelihood::derivatives(Hypothesis hypothesis, const Sums& sums) const {
  const PriorDerivatives of_prior = prior().derivatives(sums, hypothesis.ratios());
  CovarianceDerivatives total = source_->derivatives(
      covariance_at(hypothesis), whitening_variance(),
      hypothesis.covariance_parameters(spec_.basis.dimension()), of_prior.groups);
  // What a change of scale could do as well tells nothing, where the scale is fitted anyway.
  if (!spec_.is_sized()) {
    add_product(-1 / sums.observations(), total.with_scale, total.with_scale.transposed(),
                total.information);
  }

  std::vector<Index> free;
  for (const Hypothesis::Free& entry : hypothesis.free_variables(given()))
    free.push_back(entry.parameter);
  const Index count = length(free);
  const Index ratios = of_prior.by_ratios.gradient.rows();
  Derivatives result{Matrix(ratios + count, 1), Matrix(ratios + count, ratios + count)};
  copy(of_prior.by_ratios.gradient, result.gradient.row_block(0, ratios));
  copy(of_prior.by_ratios.curvature, result.curvature.block(0, 0, ratios, ratios));
  copy(select_rows(total.gradient, free), result.gradient.row_block(ratios, count));
  copy(select_cols(select_rows(total.information, free), free),
       result.curvature.block(ratios, ratios, count, count));
  scale(result.gradient, 1 / spec_.design_effect);
  scale(result.curvature, 1 / spec_.design_effect);
  return result;
}

Hypothesis Likelihood::with_best_rough_ratio(Hypothesis hypothesis) const {
  hypothesis.rough.value = prior().best_rough_ratio(sums(hypothesis), hypothesis.linear.value, 1);
  return hypothesis;
}

Parameters Likelihood::parameters(const Hypothesis& hypothesis, const Basis& basis) const {
  const Sums own = sums(hypothesis);
  const double v = prior().restricted(own, hypothesis.ratios()).variance;
  return {basis,
          covariance_at(hypothesis).scaled(v / whitening_variance()),
          prior().with_all_functions(own, hypothesis.ratios(), v).factor,
          {}};
}

double Likelihood::error_variance(const Hypothesis& hypothesis) const {
  const double v = prior().restricted(sums(hypothesis), hypothesis.ratios()).variance;
  return covariance_at(hypothesis).error * v / whitening_variance();
}

}  // namespace mrts
