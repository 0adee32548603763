// The whole basis, from sites to functions: beside the baselines, and solver against solver.

#include <cmath>

#include "baselines.hpp"
#include "core/views.hpp"
#include "harness.hpp"
#include "linalg/products.hpp"

namespace mrts::bench {
namespace {

// Beyond this, dsyevr's O(m³) is several times slower than Spectra.
constexpr Index kLargestForDsyevr = 5000;

Basis build(const Matrix& sites, Index size, Solver solver) {
  BasisOptions options;
  options.solver = solver;
  return Basis::thin_plate(sites, size, options, context());
}

Context summing(Summation summation) {
  Context result = context();
  result.summation = summation;
  return result;
}

double largest_relative_difference(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (Index j = 0; j < length(a); ++j) largest = std::max(largest, std::abs(a[j] / b[j] - 1));
  return largest;
}

// The largest entry of F'F − I over the eigenfunctions, with F summed exactly at every knot.
double orthonormality_error(const Basis& basis) {
  const Matrix f = basis.evaluate(basis.knots(), summing(Summation::exact));
  const Index count = length(basis.eigenvalues());
  Matrix error = gram(f.col_block(f.cols() - count, count));
  add_scaled(-1, identity(count), error);
  return max_abs(error);
}

// Arguments: m, K, d, and 1 for clustered sites.
void against_baselines(benchmark::State& state) {
  const Matrix sites =
      make_sites(state.range(0), state.range(2), static_cast<Pattern>(state.range(3)));
  const Index size = state.range(1);
  const Index count = size - sites.cols() - 1;
  std::optional<Basis> basis;
  const double ours = measure(state, [&] { basis = build(sites, size, Solver::automatic); });

  std::vector<double> expected;
  double baseline = state.counters["spectra_s"] =
      best_seconds([&] { expected = spectra_baseline(sites, count); });
  if (sites.rows() <= kLargestForDsyevr) {
    state.counters["dsyevr_s"] = best_seconds([&] { dsyevr_baseline(sites, count); });
    baseline = std::min<double>(baseline, state.counters["dsyevr_s"]);
  }
  state.counters["speedup"] = baseline / ours;
  state.counters["lanczos_speedup"] =
      baseline / best_seconds([&] { build(sites, size, Solver::lanczos); });
  state.counters["orthonormality_error"] = orthonormality_error(*basis);
  state.counters["eigenvalue_error"] = largest_relative_difference(basis->eigenvalues(), expected);
  state.SetLabel(std::string(to_string(basis->summary().solver)));
}
BENCHMARK(against_baselines)
    ->ArgNames({"m", "K", "d", "clustered"})
    ->Args({2000, 200, 2, 0})
    ->Args({5000, 500, 2, 0})
    ->Args({10000, 200, 2, 0})
    ->Args({20000, 200, 2, 0})
    ->Args({10000, 100, 1, 0})
    ->Args({10000, 200, 3, 0})
    ->Args({10000, 200, 2, 1})
    ->Apply(timed_by_hand);

// The measurements behind the automatic choice. Arguments: m, K, d.
void solvers(benchmark::State& state) {
  const Matrix sites = make_sites(state.range(0), state.range(2));
  std::optional<Basis> basis;
  measure(state, [&] { basis = build(sites, state.range(1), Solver::automatic); });
  state.SetLabel(std::string(to_string(basis->summary().solver)));
  state.counters["products"] = static_cast<double>(basis->summary().products);
  for (const Solver solver : {Solver::dense, Solver::lanczos, Solver::hierarchical}) {
    if (solver == Solver::hierarchical && context().device == Device::cuda) continue;
    if (solver == Solver::dense && sites.rows() > 3000) continue;
    state.counters[std::string(to_string(solver)) + "_s"] =
        best_seconds([&] { build(sites, state.range(1), solver); });
  }
}
BENCHMARK(solvers)
    ->ArgNames({"m", "K", "d"})
    ->ArgsProduct({{300, 500, 1000, 2000, 4000}, {20, 200}, {1, 2, 3}})
    ->Args({2000, 500, 2})
    ->Args({2000, 700, 2})
    ->ArgsProduct({{10000, 20000, 40000}, {50}, {3}})
    ->Apply(timed_by_hand);

// Automatic against exact summation. Arguments: m, K, d, and the number of points.
void summations(benchmark::State& state) {
  const Basis basis =
      build(make_sites(state.range(0), state.range(2)), state.range(1), Solver::automatic);
  const Matrix points = make_sites(state.range(3), state.range(2), Pattern::uniform, 2);
  Matrix values;
  Matrix exact;
  const double seconds = measure(state, [&] { values = basis.evaluate(points, context()); });
  state.counters["exact_s"] =
      best_seconds([&] { exact = basis.evaluate(points, summing(Summation::exact)); });
  state.counters["speedup"] = state.counters["exact_s"] / seconds;
  add_scaled(-1, exact, values);
  state.counters["error"] = max_abs(values) * std::sqrt(basis.knots().rows());
}
BENCHMARK(summations)
    ->ArgNames({"m", "K", "d", "points"})
    ->Args({5000, 100, 2, 40000})
    ->Args({5000, 100, 2, 4000})
    ->Args({1000, 100, 2, 40000})
    ->Args({600, 40, 2, 320000})
    ->Args({5000, 100, 1, 40000})
    ->Args({20000, 50, 3, 200000})
    ->Apply(timed_by_hand);

}  // namespace
}  // namespace mrts::bench
