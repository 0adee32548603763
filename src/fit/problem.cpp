#include "fit/problem.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "weights/closed_form.hpp"
#include "weights/patterns.hpp"
#include "weights/posterior.hpp"
#include "weights/unstructured.hpp"

namespace mrts {
namespace {

// The shrunk M is this share of the unstructured estimate, and the rest of the spline's.
constexpr double kUnstructuredShare = 0.5;

Index typical_rows(const Sums& sums) {
  return static_cast<Index>(sums.observations()) / sums.observed_replicates();
}

// The noise whose whitened sums gave the estimate `variance` of v.
Covariance resized(const Problem& problem, Covariance covariance, double variance) {
  if (covariance.has_field()) return covariance.scaled(variance / covariance.variance());
  // What exceeds a known error is σ_ξ², unless the errors differ: it is then they that are scaled.
  const bool is_white = problem.known_error && !problem.has_unequal_errors;
  covariance.error = is_white ? *problem.known_error : variance;
  covariance.white = variance - covariance.error;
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
  Matrix spread = root.coefficients(identity(root.rank()));
  scale(spread, std::sqrt(estimate.chosen.variance * static_cast<double>(estimate.factor.cols()) /
                          static_cast<double>(sums.observed_replicates())));
  return spread;
}

}  // namespace

Covariance Problem::plain_covariance() const {
  Covariance covariance;
  covariance.frame = frame;
  return covariance;
}

SizeRange Problem::sizes(Index largest) const {
  const Basis::Impl& functions = basis.impl();
  if (options.k || !(functions.is_ordered() || options.max_k)) return {basis.size(), basis.size()};
  return {
      functions.smallest_size(),
      options.max_k ? basis.size() : std::clamp(largest, functions.smallest_size(), basis.size())};
}

StructuredPrior Problem::spline_prior(const Covariance& covariance, bool is_known) const {
  return {shape ? shape : std::make_shared<Pattern>(spline_pattern(basis, Trend::free)),
          is_known                 ? covariance.variance()
          : covariance.has_field() ? 0
                                   : known_error.value_or(0),
          is_known};
}

Solution solve_unstructured(const Problem& problem, const Sums& sums, const Job& job) {
  Estimate estimate = estimate_unstructured(sums, problem.sizes(problem.basis.size()),
                                            problem.known_error.value_or(0), Effort::final, job);
  const Index k = estimate.chosen.k;
  Parameters parameters{problem.basis.leading(k),
                        resized(problem, problem.plain_covariance(), estimate.chosen.variance),
                        estimate.factor,
                        {},
                        false};
  return {std::move(parameters), std::move(estimate), Structure::unstructured, sums.leading(k)};
}

Structures::Structures(const Problem& problem, Sums sums, Covariance covariance, bool is_known,
                       const Job& job)
    : problem_(problem),
      sums_(std::move(sums)),
      covariance_(std::move(covariance)),
      is_known_(is_known),
      job_(job) {}

Structures Structures::on(Sums sums) const {
  Structures other(problem_, std::move(sums), covariance_, is_known_, job_);
  other.spline_ = spline_;
  if (unstructured_) other.unstructured_size_ = unstructured_->chosen.k;
  return other;
}

const Estimate& Structures::spline() {
  if (spline_) return *spline_;
  const StructuredPrior prior = problem_.spline_prior(covariance_, is_known_);
  require(prior.freedom(sums_) >= 1 || problem_.known_error,
          "too few values: {} leave nothing to estimate a variance from, once each replicate has "
          "its own level and slopes; "
          "add sites, or give the noise variance",
          sums_.observations());
  return spline_.emplace(
      prior.estimate(sums_, problem_.spline_sizes(), problem_.design_effect, job_));
}

const Estimate& Structures::unstructured() {
  if (unstructured_) return *unstructured_;
  const SizeRange sizes =
      unstructured_size_
          ? SizeRange{*unstructured_size_, *unstructured_size_}
          : problem_.sizes(default_largest_size(typical_rows(sums_), sums_.observed_replicates()));
  const double least = is_known_                 ? covariance_.variance()
                       : covariance_.has_field() ? 0
                                                 : problem_.known_error.value_or(0);
  return unstructured_.emplace(estimate_unstructured(sums_, sizes, least, Effort::screening, job_));
}

Solution Structures::solve(Structure structure) {
  Estimate estimate = structure == Structure::unstructured ? unstructured() : spline();
  Matrix extra = structure == Structure::spline ? Matrix() : loading_error(sums_, unstructured());
  if (structure == Structure::shrunk) {
    const Estimate& learned = unstructured();
    const Index k = std::max(estimate.chosen.k, learned.chosen.k);
    const double v = estimate.chosen.variance;
    estimate.factor = side_by_side(padded(estimate.factor, k, 1 - kUnstructuredShare),
                                   padded(learned.factor, k, kUnstructuredShare));
    extra = padded(extra, k, kUnstructuredShare);
    const double deviance = Posterior(sums_.leading(k), estimate.factor, v).deviance();
    estimate.chosen = {k, v, deviance,
                       deviance + learned.chosen.aic - learned.chosen.minus_2_log_likelihood};
    estimate.candidates = {estimate.chosen};
  }
  const Index k = estimate.chosen.k;
  Parameters parameters{problem_.basis.leading(k),
                        resized(problem_, covariance_, estimate.chosen.variance), estimate.factor,
                        std::move(extra), true};
  if (structure == Structure::spline && problem_.shape) structure = problem_.shape->structure;
  return {std::move(parameters), std::move(estimate), structure, sums_.leading(k)};
}

}  // namespace mrts
