#include "mrts/fit.hpp"

#include <cmath>

#include "backend/selection.hpp"
#include "basis/basis_impl.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "model/closed_form.hpp"
#include "model/model_impl.hpp"

namespace mrts {
namespace {

// Knots beyond these add cost but no accuracy to the functions that a fit uses.
constexpr Index kDefaultKnots = 5000;
constexpr Index kKnotsPerFunction = 4;
constexpr Index kDefaultMostFunctions = 500;

void check_options(const FitOptions& options, const Sites& sites, Index replicates) {
  require(!options.k || !options.max_k, "give k or max_k, not both");
  const double noise = options.noise_variance.value_or(0);
  require(noise >= 0 && noise <= kLargestInput * kLargestInput,
          "noise_variance is {}; it must be finite and not negative", noise);
  require(options.mean != Mean::supplied || !sites.mean.empty(),
          "the mean is to be supplied, but Sites::mean is empty");
  const Names& names = options.names;
  require(names.coordinates.empty() || length(names.coordinates) == sites.coordinates.cols(),
          "there are {} names for {} coordinates", names.coordinates.size(),
          sites.coordinates.cols());
  require(names.replicates.empty() || length(names.replicates) == replicates,
          "there are {} names for {} replicates", names.replicates.size(), replicates);
}

// Unless the replicates outnumber the sites, K near n fits the data exactly: AIC of pure noise
// starts to fall again at n/2.
Index default_max_k(Index n, Index d, Index replicates) {
  const Index most = std::min(
      {kDefaultMostFunctions, static_cast<Index>(10 * std::sqrt(n)), replicates > n ? n : n / 2});
  return std::max(most, d + 1);
}

void add_warnings(const FitOptions& options, const ClosedForm& likelihood, FitSummary& summary) {
  if (!options.k && summary.candidates.size() > 1 && summary.k == summary.candidates.back().k &&
      summary.k < summary.sites) {
    summary.warnings.push_back(fmt::format(
        "AIC is lowest at the largest K tried, {}; a larger max_k may fit better", summary.k));
  }
  if (const Index rank = likelihood.rank(summary.k); rank < summary.k) {
    summary.warnings.push_back(
        fmt::format("the {} functions span only {} dimensions at the sites", summary.k, rank));
  }
  if (summary.variance == 0) {
    summary.warnings.emplace_back(
        "the basis fits the values exactly, so the variance and the standard errors are zero");
  }
}

Model fit_basis(const Basis& basis, Observations data, const FitOptions& options, const Job& job) {
  PhaseTimer timer;
  const Basis::Impl& functions = basis.impl();
  const Index n = data.values.rows();
  FitSummary summary;
  summary.method = options.method;
  summary.sites = n;
  summary.replicates = data.values.cols();
  summary.observations = n * summary.replicates;
  summary.bounds = bounding_box(data.sites.coordinates);
  summary.mean = data.sites.mean.empty() ? options.mean : Mean::supplied;
  if (summary.mean == Mean::constant) summary.mean_value = data.constant = grand_mean(data.values);

  job.require_memory(8 * bytes_of(basis.size(), basis.size() + summary.replicates),
                     fmt::format("fitting {} functions", basis.size()), "ask for fewer");
  const auto [backend, reason] = functions.backend_for(basis.size(), n, job);
  summary.device = backend->device();
  summary.device_reason = reason;
  const Sums sums =
      accumulate_sums(*functions.evaluator(*backend, data.sites.coordinates), data, job);
  timer.finish("sums");

  const ClosedForm likelihood(sums, options.noise_variance.value_or(0));
  summary.candidates = likelihood.candidates(options.k || !(functions.is_ordered() || options.max_k)
                                                 ? basis.size()
                                                 : functions.smallest_size(),
                                             basis.size(), job);
  const Candidate best =
      *std::min_element(summary.candidates.begin(), summary.candidates.end(),
                        [](const Candidate& a, const Candidate& b) { return a.aic < b.aic; });
  Matrix factor = likelihood.covariance_factor(best);
  summary.k = best.k;
  summary.rank = factor.cols();
  summary.variance = best.variance;
  summary.noise_variance = options.noise_variance.value_or(best.variance);
  summary.minus_2_log_likelihood = best.minus_2_log_likelihood;
  summary.aic = best.aic;
  add_warnings(options, likelihood, summary);

  auto model = std::make_shared<Model::Impl>(Model::Impl{
      basis.leading(best.k), std::move(summary), options.names, std::move(factor), {}, {}});
  model->observe(data, sums.leading(best.k));
  timer.finish("estimation");
  model->summary.phases = timer.phases();
  return Model(std::move(model));
}

}  // namespace

Model fit(const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Job job(context);
  const Observations data = check_observations(sites, values);
  check_options(options, sites, values.cols());
  const MatrixView where = sites.coordinates;
  const Index size = options.k.value_or(
      options.max_k.value_or(default_max_k(where.rows(), where.cols(), values.cols())));
  BasisOptions basis = options.basis;
  if (!basis.max_knots) {
    basis.max_knots =
        std::max(kDefaultKnots, kKnotsPerFunction * std::clamp<Index>(size, 0, where.rows()));
  }
  const Shortfall shortfall = options.k ? Shortfall::refuse : Shortfall::accept;
  return fit_basis(build_thin_plate(where, size, shortfall, basis, job), data, options, job);
}

Model fit(const Basis& basis, const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Job job(context);
  const Observations data = check_observations(sites, values);
  check_options(options, sites, values.cols());
  require_points(sites.coordinates, basis.dimension(), "sites");
  const Index size =
      options.k.value_or(std::min(options.max_k.value_or(basis.size()), basis.size()));
  return fit_basis(basis.leading(size), data, options, job);
}

}  // namespace mrts
