#include "fit/beta_in_time.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {

namespace {

// The covariates that are linear. The two fits may have other columns for all the rest.
std::vector<Index> linear_covariates(const Effects& effects) {
  return indices_where(effects.covariates(),
                       [&](Index j) { return effects.prior.precision(j) == 0; });
}

}  // namespace

// Hausman's test, at Schwarz's price. At worst the replicates all repeat each other, and that
// bounds the covariance of the difference.
std::optional<std::string> compare_betas(const Solution& independent, const Effects& in_time,
                                         const Cadence& cadence) {
  const Effects& own = independent.process.effects;
  const std::vector<Index> linear = linear_covariates(own);
  if (linear.empty() || cadence.visits < policy::kRevisits) return {};
  Matrix at_worst = select_rows(own.beta_error, linear);
  scale(at_worst, std::sqrt(cadence.times));
  const Cholesky root(
      gram(side_by_side(at_worst, select_rows(in_time.beta_error, linear)).transposed()),
      kDependentShare);
  Matrix difference = select_rows(own.beta, linear);
  add_scaled(-1, select_rows(in_time.beta, linear), difference);
  const double price = static_cast<double>(root.rank()) * std::log(independent.sums.observations());
  if (squared_norm(root.whiten(difference)) <= price) return {};
  return "the covariates have one effect between places and another within a place's record, as "
         "they do if they are noisy; the coefficients are those in time, and dynamics none gives "
         "the others";
}

void add_error_of_beta(const Effects& in_time, Solution& independent) {
  Process& process = independent.process;
  const std::vector<Index> linear = linear_covariates(process.effects);
  if (linear.empty()) return;
  const Matrix own = narrowed(select_rows(in_time.beta_error, linear));
  Matrix added(process.effects.width(), own.cols());
  place_rows(own, linear, added);
  process.effects.beta_error = side_by_side(process.effects.beta_error, added);
  independent.sums.given_beta = process.effects.given_beta(process.covariance.variance());
}

}  // namespace mrts
