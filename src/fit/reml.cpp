#include "fit/reml.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {

Given RemlObjective::given() const {
  return spec_.known_error    ? Given::errors
         : spec_.has_censored ? Given::added_variances
                              : Given::nothing;
}

Covariance RemlObjective::covariance_at(const Parameters& parameters) const {
  Covariance covariance = spec_.plain_covariance();
  covariance.neighbours = spec_.neighbours();
  const double nugget = whitening_variance() * std::exp(parameters.nugget.value);
  covariance.error = spec_.known_error.value_or(nugget / spec_.typical_row);
  covariance.white = spec_.known_error ? nugget : 0;
  const std::optional<TimeAxis>& time = covariance.frame.time;
  const auto add = [&](const Parameters::Term& term, bool has_range) {
    covariance.terms.push_back(
        {term.smoothness, whitening_variance() * std::exp(term.variance.value),
         has_range ? covariance.unit() * parameters.extent * std::exp(term.range.value) : 0,
         time ? time->span * std::exp(term.duration.value) : 0});
  };
  for (const Parameters::Term& term : parameters.terms) add(term, true);
  if (parameters.own) add(*parameters.own, parameters.own_has_range);
  covariance.anisotropy = parameters.anisotropy(spec_.basis.dimension());
  return covariance;
}

double RemlObjective::parameter_price() const {
  return std::max(std::log(independent_values()), policy::kParameterPrice * moments_.tail_effect);
}

StructuredPrior RemlObjective::prior() const {
  return {pattern_, spec_.is_sized() ? moments_.mean_square : 0, spec_.is_sized()};
}

Sums RemlObjective::sums(const Parameters& parameters) const {
  return source_->sums(covariance_at(parameters), whitening_variance());
}

double RemlObjective::deviance(const Parameters& parameters, const Sums& sums) const {
  return prior().restricted(sums, parameters.ratios()).minus_2_log_likelihood / spec_.design_effect;
}

Derivatives RemlObjective::derivatives(Parameters parameters, const Sums& sums) const {
  const PriorDerivatives of_prior = prior().derivatives(sums, parameters.ratios());
  CovarianceDerivatives total = source_->derivatives(
      covariance_at(parameters), whitening_variance(),
      parameters.covariance_parameters(spec_.basis.dimension()), of_prior.groups);
  // What a change of scale could do as well tells nothing, where the scale is fitted anyway.
  if (!spec_.is_sized()) {
    add_product(-1 / sums.observations(), total.with_scale, total.with_scale.transposed(),
                total.information);
  }

  std::vector<Index> free;
  for (const Parameters::Free& entry : parameters.free_variables(given()))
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

Parameters RemlObjective::with_best_rough_ratio(Parameters parameters) const {
  parameters.rough.value = prior().best_rough_ratio(sums(parameters), parameters.linear.value, 1);
  return parameters;
}

Process RemlObjective::process(const Parameters& parameters, const Basis& basis) const {
  const Sums own = sums(parameters);
  const double v = prior().restricted(own, parameters.ratios()).variance;
  return {{basis, prior().with_all_functions(own, parameters.ratios(), v).factor},
          covariance_at(parameters).scaled(v / whitening_variance())};
}

double RemlObjective::error_variance(const Parameters& parameters) const {
  const double v = prior().restricted(sums(parameters), parameters.ratios()).variance;
  return covariance_at(parameters).error * v / whitening_variance();
}

}  // namespace mrts
