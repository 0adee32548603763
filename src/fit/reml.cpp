#include "fit/reml.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/patterns.hpp"
#include "linalg/products.hpp"

namespace mrts {

double variance_unit(const Specification& spec, const Moments& moments) {
  return spec.is_sized() && moments.mean_square > 0 ? moments.mean_square : 1;
}

Covariance covariance_of(const Parameters& parameters, const Specification& spec, double variance) {
  Covariance covariance = spec.plain_covariance();
  covariance.neighbours = spec.neighbours();
  const double nugget = variance * std::exp(parameters.nugget.value);
  covariance.error = spec.known_error.value_or(nugget / spec.typical_row);
  covariance.white = spec.known_error ? nugget : 0;
  const std::optional<TimeAxis>& time = covariance.frame.time;
  const Index dimension = spec.basis.dimension();
  const auto add = [&](const Parameters::Term& term, bool has_range) {
    double smoothness = term.smoothness * std::exp(term.smoother.value);
    // The formulas for half-integers have no derivative by the smoothness.
    if (!term.smoother.is_fixed()) smoothness *= 1 + 2 * kEpsilon;
    const double range = std::exp(term.range.value + term.smoother.value / 2);
    covariance.terms.push_back({smoothness, variance * std::exp(term.variance.value),
                                has_range ? covariance.unit() * parameters.extent * range : 0,
                                time ? time->span * std::exp(term.duration.value) : 0, term.shape,
                                parameters.anisotropy(term, dimension)});
  };
  for (const Parameters::Term& term : parameters.terms) add(term, true);
  if (parameters.own) add(*parameters.own, parameters.own_has_range);
  covariance.anisotropy = parameters.anisotropy(dimension);
  return covariance;
}

Covariance metric_of(const Parameters& parameters, const Specification& spec,
                     const Moments& moments) {
  const Covariance covariance = covariance_of(parameters, spec, variance_unit(spec, moments));
  const double spacing = std::pow(static_cast<double>(spec.sites_at_once),
                                  -1 / static_cast<double>(spec.basis.dimension()));
  return covariance.with_shared_anisotropy(covariance.unit() * parameters.extent * spacing);
}

std::shared_ptr<const Pattern> pattern_for(const Specification& spec, const Basis& basis,
                                           Structure structure, const Covariance& metric,
                                           const Job& job) {
  if (spec.is_plain_kriging() && spec.has_known_mean) return zero_pattern();
  return make_pattern(basis, structure, metric, job);
}

Given RemlObjective::given() const {
  if (spec_.known_error) return Given::errors;
  if (spec_.options.family != Family::normal) return Given::counts;
  return spec_.is_sized() ? Given::variances : Given::nothing;
}

double RemlObjective::parameter_price() const {
  return std::max(std::log(independent_values()), policy::kParameterPrice * moments_.tail_effect);
}

StructuredPrior RemlObjective::prior() const {
  return {pattern_, spec_.is_sized() ? whitening_variance() : 0, spec_.is_sized()};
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
