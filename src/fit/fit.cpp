#include "basis/basis_impl.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "fit/automatic.hpp"
#include "fit/setup.hpp"

namespace mrts {
namespace {

// The caller's data, checked and centred.
std::pair<Observations, Overview> prepare(const Sites& sites, MatrixView values,
                                          const FitOptions& options, const Job& job) {
  job.require_memory(bytes_of(values.rows(), values.cols() + sites.coordinates.cols()),
                     "a copy of the data", "stream them through an Accumulator");
  Observations data(sites, values, sites.replicate.empty() ? 0 : length(options.names.replicates));
  check_options(options, sites, data.replicates);
  require(data.observations > 0, "every value is missing");

  Overview overview = centre_data(sites, options, data);
  check_covariates(covariate_moments(data), overview, options.names,
                   static_cast<double>(data.observations));
  return {std::move(data), std::move(overview)};
}

Model fit_basis(const Basis& basis, const Observations& data, const Overview& overview,
                const FitOptions& options, const Job& job) {
  PhaseTimer timer;
  const Problem problem = make_problem(basis, options, overview, Frame::around(data.sites()));
  FitSummary summary;
  const auto solve = [&] {
    if (options.method == Method::automatic)
      return solve_automatically(problem, data, job, timer, summary);
    const Sums sums =
        sums_for(basis, data.groups, data.sites(), problem.plain_covariance(), job, &summary);
    timer.finish("sums");
    return solve_unstructured(problem, sums, job);
  };
  Solution solution = solve();
  return make_model(problem, overview, std::move(solution), data.groups, std::move(summary), timer);
}

}  // namespace

Model fit(const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Job job(context);
  const auto [data, overview] = prepare(sites, values, options, job);
  Index observed = 0;
  for (const Group& group : data.groups)
    observed += group.rows() > 0 ? length(group.replicates) : 0;
  const auto [size, basis] = default_basis(options, sites.coordinates.cols(), data.observations,
                                           observed, length(data.groups));
  const Shortfall shortfall = options.k ? Shortfall::refuse : Shortfall::accept;
  return fit_basis(build_thin_plate(data.sites(), size, shortfall, basis, job), data, overview,
                   options, job);
}

Model fit(const Basis& basis, const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Job job(context);
  FitOptions matched = options;
  matched.basis.sphere = basis.is_spherical();
  const auto [data, overview] = prepare(sites, values, matched, job);
  basis.impl().check(sites.coordinates, "sites");
  return fit_basis(restrict_basis(basis, options), data, overview, matched, job);
}

}  // namespace mrts
