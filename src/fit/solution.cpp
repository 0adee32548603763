#include "fit/solution.hpp"

#include <cmath>
#include <utility>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/patterns.hpp"
#include "effects/unstructured.hpp"
#include "linalg/cholesky.hpp"

namespace mrts {
namespace {

// The covariance whose whitened sums gave the estimate `variance` of v.
Covariance resized(const Specification& spec, Covariance covariance, double variance) {
  if (covariance.has_field()) return covariance.scaled(variance / covariance.variance());
  // What exceeds a known error is σ_ξ², unless the errors differ: it is then they that are scaled.
  const bool is_white = spec.known_error && !spec.has_unequal_errors;
  covariance.error = is_white ? *spec.known_error : variance / covariance.typical_row;
  covariance.white = is_white ? variance - covariance.error : 0;
  return covariance;
}

Matrix padded(MatrixView factor, Index rows, double share) {
  Matrix result(rows, factor.cols());
  add_scaled(std::sqrt(share), factor, result.row_block(0, factor.rows()));
  return result;
}

// Each of the r columns of an estimated A is off by about vG⁻¹/T, and a replicate takes one unit of
// each.
Matrix loading_error(const Sums& sums, const Estimate& estimate) {
  const Cholesky root(sums.leading(estimate.chosen.k).mean_gram(), kDependentShare);
  Matrix error_factor = root.coefficients(identity(root.rank()));
  scale(error_factor,
        std::sqrt(estimate.chosen.variance * static_cast<double>(estimate.factor.cols()) /
                  static_cast<double>(sums.observed_replicates())));
  return error_factor;
}

}  // namespace

void Solution::update_deviance() {
  Candidate& chosen = estimate.chosen;
  const double deviance =
      CoefficientPosterior(sums, process.effects.factor, process.covariance.variance()).deviance();
  chosen.aic += deviance - chosen.minus_2_log_likelihood;
  chosen.minus_2_log_likelihood = deviance;
}

Settled plain_settlement(const Specification& spec, const Job& job) {
  const Covariance plain = spec.plain_covariance();
  return {plain,
          false,
          make_pattern(spec.basis, spec.options.structure, plain, job),
          spec.sizes(spec.basis.size()),
          0,
          {}};
}

Solution solve_by_ml(const Specification& spec, const Sums& sums, const Job& job) {
  Estimate estimate = estimate_unstructured(sums, spec.sizes(spec.basis.size()),
                                            spec.least_variance(), Effort::final, job);
  const Index k = estimate.chosen.k;
  Process process{{spec.basis.leading(k), estimate.factor},
                  resized(spec, spec.plain_covariance(), estimate.chosen.variance)};
  return {std::move(process), std::move(estimate), Structure::unstructured, sums.leading(k)};
}

Solutions::Solutions(const Specification& spec, Settled settled, Sums sums, const Job& job)
    : spec_(spec), settled_(std::move(settled)), sums_(std::move(sums)), job_(job) {}

Solutions Solutions::refitted_to(Sums sums) const {
  Solutions other(spec_, settled_, std::move(sums), job_);
  other.structured_ = structured_;
  if (unstructured_) other.unstructured_size_ = unstructured_->chosen.k;
  return other;
}

Index Solutions::functions_used() const {
  return std::max(structured_ ? structured_->chosen.k : 0,
                  unstructured_ ? unstructured_->chosen.k : 0);
}

double Solutions::least_variance() const {
  if (settled_.is_sized) return covariance().variance();
  return covariance().has_field() ? 0 : spec_.least_variance();
}

StructuredPrior Solutions::prior() const {
  return {settled_.pattern, least_variance(), settled_.is_sized};
}

double Solutions::freedom() const {
  return prior().freedom(sums_) / spec_.design_effect;
}

const Estimate& Solutions::structured() {
  if (structured_) return *structured_;
  require(prior().freedom(sums_) >= 1 || spec_.known_error ||
              (spec_.variogram && spec_.variogram->is_complete()),
          "too few values: {} leave nothing to estimate a variance from, once each replicate has "
          "its own level and slopes; add sites, or give the noise variance",
          sums_.observations());
  return structured_.emplace(prior().estimate(sums_, settled_.sizes, settled_.linear_ratio,
                                              settled_.rough_ratio, spec_.design_effect, job_));
}

const Estimate& Solutions::unstructured() {
  if (unstructured_) return *unstructured_;
  const Index replicates = sums_.observed_replicates();
  const Index rows = static_cast<Index>(sums_.observations()) / replicates;
  const SizeRange sizes = unstructured_size_ ? SizeRange{*unstructured_size_, *unstructured_size_}
                                             : spec_.sizes(default_largest_size(rows, replicates));
  // EM knows no slopes of the replicates' own, and takes them for patterns like any other.
  const std::vector<double> slopes = std::exchange(sums_.prior.slope_variances, {});
  unstructured_.emplace(estimate_unstructured(sums_, sizes, least_variance(), Effort::rough, job_));
  sums_.prior.slope_variances = slopes;
  return *unstructured_;
}

Solution Solutions::solve(Structure structure) {
  const bool learns = structure == Structure::unstructured || structure == Structure::shrunk;
  Estimate estimate = structure == Structure::unstructured ? unstructured() : structured();
  Matrix extra = learns ? loading_error(sums_, unstructured()) : Matrix();
  if (structure == Structure::shrunk) {
    const Estimate& learned = unstructured();
    const Index k = std::max(estimate.chosen.k, learned.chosen.k);
    const double v = estimate.chosen.variance;
    estimate.factor = side_by_side(padded(estimate.factor, k, 1 - policy::kUnstructuredShare),
                                   padded(learned.factor, k, policy::kUnstructuredShare));
    extra = padded(extra, k, policy::kUnstructuredShare);
    const double deviance = CoefficientPosterior(sums_.leading(k), estimate.factor, v).deviance();
    estimate.chosen = {k, v, deviance,
                       deviance + learned.chosen.aic - learned.chosen.minus_2_log_likelihood};
    estimate.candidates = {estimate.chosen};
  }
  const Index k = estimate.chosen.k;
  Process process{{spec_.basis.leading(k), estimate.factor, std::move(extra), true},
                  resized(spec_, covariance(), estimate.chosen.variance)};
  return {std::move(process), std::move(estimate), learns ? structure : settled_.pattern->structure,
          sums_.leading(k)};
}

}  // namespace mrts
