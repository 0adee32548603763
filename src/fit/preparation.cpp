#include "fit/preparation.hpp"

#include "basis/basis_impl.hpp"
#include "basis/constant.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "data/distribution.hpp"
#include "effects/unstructured.hpp"
#include "fit/comparison.hpp"
#include "fit/option_checks.hpp"
#include "observation/domain.hpp"

namespace mrts {
namespace {

// The data of all ranks, each on the rank whose region it is in.
std::pair<Observations, Overview> gather_data(const Sites& sites, MatrixView values,
                                              const FitOptions& options, const Job& job,
                                              const std::shared_ptr<const Team>& team) {
  job.require_memory(bytes_of(values.rows(), values.cols() + sites.coordinates.cols()),
                     "a copy of the data", "stream them through an Accumulator");
  const Index replicates = std::max(length(options.names.replicates), length(options.times));
  check_limits_and_family(options);
  const Admitted admitted(options.family, options.transform, limits_of(options), sites, values);
  TeamObservations all = distribute(admitted.sites, values, replicates, options.basis.sphere, team);
  check_options(options, all.example, all.data.replicates);
  require(all.data.observations > 0, "every value is missing");
  Overview overview = overview_of(all.example, options, all.data);
  return {std::move(all.data), std::move(overview)};
}

// Those of the axes, if an anisotropy is sought and they may differ.
Units units_of(const Observations& data, const FitOptions& options) {
  return seeks_anisotropy(options, data.sites().cols())
             ? units_if_elongated(data.sites(), policy::kElongated, data.team())
             : kEqualUnits;
}

// The phases that a GPU could take over, with `functions` on `knots`.
void expect_fit(const Observations& data, const FitOptions& options, Index knots, Index functions,
                const Job& job) {
  const Index rows = data.total_rows() / data.team().size();
  const Radial radial = radial_for(data.sites().cols(), options.basis.sphere);
  std::vector<Cost> tasks = {
      evaluation_cost(job.context().summation, radial, std::min(knots, rows), functions, rows)};
  if (seeks_terms(options)) {
    const Index neighbours = options.neighbours.value_or(policy::kNeighbours);
    const Index columns = functions + data.replicates / length(data.groups);
    tasks.push_back(search_cost(std::min(rows, policy::kRefiningTerms / data.team().size()),
                                neighbours, columns));
    tasks.push_back(order_cost(rows, length(data.groups)));
    tasks.push_back(whitening_cost(rows, neighbours, columns));
  }
  expect_work(job, tasks);
}

Basis build_basis(const Observations& data, const FitOptions& options, const Units& units,
                  const std::optional<Wobble>& wobble, const Job& job) {
  if (!options.variogram.empty() && options.k.value_or(options.max_k.value_or(1)) == 1) {
    expect_fit(data, options, 0, 1, job);
    return constant_basis(data.sites(), options.basis.sphere, job, data.team());
  }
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
  // With knots all over each station's wobble, the functions could pass for the stations' offsets.
  Matrix places;
  if (wobble && !options.k) {
    std::vector<Index> own;
    const std::vector<Index> owners = data.partition->owners(wobble->places);
    for (Index i = 0; i < length(owners); ++i) {
      if (owners[i] == data.team().rank()) own.push_back(i);
    }
    places = select_rows(wobble->places, own);
  }
  return build_thin_plate(places.cols() > 0 ? places.view() : data.sites(), size,
                          options.k ? Shortfall::refuse : Shortfall::accept, how, job, units,
                          data.team());
}

}  // namespace

void number_times_for_seasons(const Sites& sites, MatrixView values, const Team& team,
                              FitOptions& options) {
  if (!names_seasons(options) || !options.times.empty() || !sites.time.empty()) return;
  if (sites.coordinates.rows() > 0) check_shapes(sites, values.cols());
  const Index own = sites.replicate.empty()
                        ? values.cols()
                        : length(rows_by_replicate(sites, length(options.names.replicates)));
  const double count = team.combined(static_cast<double>(own), Reduction::greatest);
  options.times = to_vector(as_column(all_indices(std::llround(count))));
}

Prepared prepare_fit(const Basis* basis, const Sites& sites, MatrixView values,
                     const FitOptions& options, const Job& job,
                     const std::shared_ptr<const Team>& team) {
  auto [data, overview] = gather_data(sites, values, options, job, team);
  data.unchanging_sites = job.unchanging.promise({data.sites()});
  const Units units = units_of(data, options);
  if (basis != nullptr && sites.coordinates.rows() > 0)
    basis->impl().check(sites.coordinates, "sites");
  const std::optional<Wobble> wobble =
      options.method == Method::ml ? std::nullopt : find_wobble(data, options.basis.sphere);
  const Basis functions = basis != nullptr ? restrict_basis(*basis, options)
                                           : build_basis(data, options, units, wobble, job);
  if (basis != nullptr) expect_fit(data, options, functions.knots().rows(), functions.size(), job);
  Specification spec =
      specify(functions, options, overview, Frame::around(data.sites(), kEqualUnits, *team));
  if (options.method != Method::ml) spec.units = units;
  spec.wobble = wobble;
  return {std::move(spec), std::move(data), std::move(overview)};
}

}  // namespace mrts
