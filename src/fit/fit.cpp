#include "basis/basis_impl.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "data/dependence.hpp"
#include "fit/automatic.hpp"
#include "fit/comparison.hpp"
#include "fit/policy.hpp"
#include "fit/setup.hpp"
#include "weights/unstructured.hpp"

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

// Those of the axes, if an anisotropy is sought and they may differ.
Units units_of(const Observations& data, const FitOptions& options) {
  return seeks_anisotropy(options, data.sites().cols())
             ? units_if_elongated(data.sites(), policy::kElongated)
             : kEqualUnits;
}

// The phases that a GPU could take over, with `functions` on `knots`.
void expect_fit(const Observations& data, const FitOptions& options, Index knots, Index functions,
                const Job& job) {
  Index rows = 0;
  for (const Group& group : data.groups) rows += group.rows();
  const Radial radial = radial_for(data.sites().cols(), options.basis.sphere);
  std::vector<Cost> tasks = {
      evaluation_cost(job.context().summation, radial, std::min(knots, rows), functions, rows)};
  if (seeks_terms(options)) {
    const Index neighbours = options.neighbours.value_or(policy::kNeighbours);
    const Index columns = functions + data.replicates / length(data.groups);
    tasks.push_back(search_cost(std::min(rows, policy::kRefiningTerms), neighbours, columns));
    tasks.push_back(whitening_cost(rows, neighbours, columns));
  }
  expect_work(job, tasks);
}

Basis build_basis(const Observations& data, const FitOptions& options, const Job& job) {
  const Index replicates = data.observed_replicates();
  auto [size, how] = default_basis(options, data.sites().cols(), data.observations, replicates,
                                   length(data.groups));
  if (seeks_terms(options) && !data.has_correlated_errors() && !options.k && !options.max_k) {
    // The terms carry the detail, so a few smooth functions do, and those need few knots.
    constexpr Index kKnotsPerFunction = 15;
    const bool may_learn = options.structure == Structure::automatic
                               ? can_compare_structures(data.observations, replicates)
                               : options.structure == Structure::shrunk ||
                                     options.structure == Structure::unstructured;
    size =
        std::clamp(may_learn ? default_largest_size(data.observations / replicates, replicates) : 0,
                   policy::kFunctionsBesideTerms, policy::kFunctionsForReplicates);
    how.max_knots = options.basis.max_knots.value_or(kKnotsPerFunction * size);
  }
  expect_fit(data, options, *how.max_knots, std::clamp<Index>(size, 0, data.observations), job);
  return build_thin_plate(data.sites(), size, options.k ? Shortfall::refuse : Shortfall::accept,
                          how, job, units_of(data, options));
}

Model fit_basis(const Basis& basis, Observations data, const Overview& overview,
                const FitOptions& options, const Job& job) {
  PhaseTimer timer(job);
  Specification spec = specify(basis, options, overview, Frame::around(data.sites()));
  HostRows rows(std::move(data), job);
  FitSummary summary;
  const auto solve = [&] {
    if (options.method == Method::ml) {
      const Sums sums = rows.sums(basis, spec.plain_covariance(), &summary);
      timer.finish("sums");
      return solve_by_ml(spec, sums, job);
    }
    spec.units = units_of(rows.data(), options);
    spec.design_effect = design_effect(rows.data(), spec.frame);
    return solve_automatically(spec, rows, job, timer, summary);
  };
  Solution solution = solve();
  return make_model(spec, overview, std::move(solution), &rows, std::move(summary), timer, job);
}

}  // namespace

Model fit(const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Job job(context);
  auto [data, overview] = prepare(sites, values, options, job);
  const Basis basis = build_basis(data, options, job);
  return fit_basis(basis, std::move(data), overview, options, job);
}

Model fit(const Basis& basis, const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Job job(context);
  FitOptions matched = options;
  matched.basis.sphere = basis.is_spherical();
  auto [data, overview] = prepare(sites, values, matched, job);
  basis.impl().check(sites.coordinates, "sites");
  const Basis leading = restrict_basis(basis, options);
  expect_fit(data, matched, leading.knots().rows(), leading.size(), job);
  return fit_basis(leading, std::move(data), overview, matched, job);
}

}  // namespace mrts
