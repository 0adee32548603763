#include "fit/coarse_beta.hpp"

#include <fmt/format.h>

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {

// Hausman's test, at Schwarz's price. The covariance of the coarse β bounds that of the difference.
std::optional<std::string> take_coarse_beta_if_different(const Specification& spec,
                                                         const Design& design, const Rows& rows,
                                                         Solution& solution) {
  const Process& process = solution.process;
  const Index p = solution.sums.covariates;
  const Index count = policy::kCoarseRowsForBeta;
  if (!spec.has_covariates || spec.variogram || process.covariance.terms.empty() ||
      rows.count() <= count * length(solution.sums.groups))
    return {};

  const double v = process.covariance.variance();
  const Sums sums = rows.source(process.effects.basis, {count, 1, spec.neighbours(), true})
                        ->sums(process.covariance, v);
  const CoefficientPosterior coarse(sums, process.effects.factor, v);
  if (coarse.beta_error_factor().cols() < p)
    return {};  // A covariate does not vary among those rows.
  Matrix difference = CoefficientPosterior(solution.sums, process.effects.factor, v).beta();
  add_scaled(-1, coarse.beta(), difference);
  const Index covariates = p - design.width();
  Index tested = covariates;
  for (const Block& block : design.blocks) tested += block.is_of_time() ? 0 : block.width();
  const double evidence =
      squared_norm(Cholesky(gram(coarse.beta_error_factor().row_block(0, tested).transposed()))
                       .whiten(difference.row_block(0, tested)));
  if (evidence / spec.design_effect <=
      static_cast<double>(covariates) * std::log(solution.sums.observations()) +
          policy::kParameterPrice * static_cast<double>(tested - covariates))
    return {};

  solution.sums.given_beta = {coarse.beta(), coarse.beta_error_factor()};
  scale(solution.sums.given_beta->error_factor, 1 / std::sqrt(v));
  solution.update_deviance();
  return fmt::format(
      "the covariates have one effect between close sites and another between distant ones; the "
      "coefficients are from the {} most widely spaced rows, which suits gaps",
      count);
}

}  // namespace mrts
