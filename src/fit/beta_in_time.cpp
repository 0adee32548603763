#include "fit/beta_in_time.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {

// Hausman's test, at Schwarz's price. At worst the replicates all repeat each other, and that
// bounds the covariance of the difference.
std::optional<std::string> compare_betas(const Solution& independent, const Effects& in_time,
                                         const Cadence& cadence) {
  const Effects& own = independent.process.effects;
  if (own.covariates() == 0 || cadence.visits < policy::kRevisits) return {};
  Matrix at_worst = own.beta_error;
  scale(at_worst, std::sqrt(cadence.times));
  const Cholesky root(gram(side_by_side(at_worst, in_time.beta_error).transposed()),
                      kDependentShare);
  Matrix difference = own.beta;
  add_scaled(-1, in_time.beta, difference);
  const double price = static_cast<double>(root.rank()) * std::log(independent.sums.observations());
  if (squared_norm(root.whiten(difference)) <= price) return {};
  return "the covariates have one effect between places and another within a place's record, as "
         "they do if they are noisy; the coefficients are those in time, and dynamics none gives "
         "the others";
}

void add_error_of_beta(const Effects& in_time, Solution& independent) {
  Process& process = independent.process;
  if (process.effects.covariates() == 0) return;
  process.effects.beta_error = side_by_side(process.effects.beta_error, in_time.beta_error);
  independent.sums.given_beta = process.effects.given_beta(process.covariance.variance());
}

}  // namespace mrts
