// Each stage of the main job on its own.

#include <cmath>

#include "basis/knots.hpp"
#include "core/views.hpp"
#include "cpu/dense.hpp"
#include "cpu/hierarchy/fast_operator.hpp"
#include "devices/selection.hpp"
#include "harness.hpp"
#include "linalg/tall.hpp"
#include "table/table.hpp"
#include "table/writer.hpp"

namespace mrts::bench {
namespace {

void choosing_knots(benchmark::State& state) {
  const Matrix sites = make_sites(1'000'000, 2);
  const Job job(context());
  measure(state, [&] { choose_knots(sites, 5000, false, job); });
}
BENCHMARK(choosing_knots)->Apply(timed_by_hand);

void assembly(benchmark::State& state) {
  const Matrix knots = make_sites(5000, 2);
  measure(state, [&] { cpu::assemble_lower(Radial::plane, knots); });
}
BENCHMARK(assembly)->Apply(timed_by_hand);

void projection(benchmark::State& state) {
  const Matrix u = make_sites(5000, 3);
  Matrix phi(5000, 5000);
  measure(state, [&] { cpu::project_lower(phi, u, u); });
}
BENCHMARK(projection)->Apply(timed_by_hand);

// Φ on 10,000 knots times a block of vectors. Only the product's own operations are counted.
void exact_product(benchmark::State& state) {
  const Matrix knots = make_sites(10'000, 2);
  const Matrix block = make_sites(knots.rows(), state.range(0));
  Matrix out(block.rows(), block.cols());
  const Job job(context());
  const auto backend = select_backend(job, {});
  const auto phi = backend->exact_operator(Radial::plane, knots);
  measure_rate(state, 2.0 * static_cast<double>(knots.rows() * block.size()),
               [&] { phi->apply(block, out); });
}
BENCHMARK(exact_product)->Arg(16)->Arg(24)->Apply(timed_by_hand);

// One Gram–Schmidt pass of 16 vectors against 400, on 20,000 knots.
void reorthogonalisation(benchmark::State& state) {
  Matrix known = make_sites(20'000, 400);
  scale(known, 1e-4);
  Matrix block = make_sites(known.rows(), 16);
  measure_rate(state, 4.0 * static_cast<double>(known.size() * block.cols()),
               [&] { remove_components(known, block); });
}
BENCHMARK(reorthogonalisation)->Apply(timed_by_hand);

// 200 eigenpairs of a 560 × 560 matrix.
void rayleigh_ritz(benchmark::State& state) {
  const Matrix matrix = make_sites(560, 560);
  measure_rate(state, 560.0 * 560 * (560 * 8.0 / 3 + 2 * 200),
               [&] { leading_eigenpairs(matrix, 200); });
}
BENCHMARK(rayleigh_ritz)->Apply(timed_by_hand);

// The same product by the hierarchical operator, on 100,000 knots.
void hierarchical_product(benchmark::State& state) {
  const Matrix knots = make_sites(100'000, 2);
  const Matrix block = make_sites(knots.rows(), 16);
  Matrix out(block.rows(), block.cols());
  const auto phi = cpu::fast_operator(Radial::plane, knots, 100, 1e-8, 256 << 20);
  const double entries = phi->entries();
  measure_rate(state, 2 * entries * 16, [&] { phi->apply(block, out); });
  state.counters["entries_per_knot"] = entries / static_cast<double>(knots.rows());
}
BENCHMARK(hierarchical_product)->Apply(timed_by_hand);

// 100 functions on 5,000 knots at 40,000 points; 97 of them need sums over the knots.
void exact_evaluation(benchmark::State& state) {
  const Basis basis = Basis::thin_plate(make_sites(5000, 2), 100, {}, context());
  const Matrix points = make_sites(40'000, 2, Pattern::uniform, 2);
  Context exact = context();
  exact.summation = Summation::exact;
  measure_rate(state, 2.0 * 40'000 * 5000 * 97,
               [&] { benchmark::DoNotOptimize(basis.evaluate(points, exact)); });
}
BENCHMARK(exact_evaluation)->Apply(timed_by_hand);

// Sums, AIC over K = 3 to 200, and the posterior, for 100,000 sites and 20 replicates.
void fitting(benchmark::State& state) {
  const Matrix sites = make_sites(100'000, 2);
  const Matrix values = make_sites(sites.rows(), 20, Pattern::uniform, 2);
  const Basis basis = Basis::thin_plate(sites.row_block(0, 2000), 200, {}, context());
  FitOptions options;
  options.method = Method::ml;
  std::vector<Phase> phases;
  measure(state, [&] { phases = fit(basis, sites, values, options, context()).summary().phases; });
  for (const Phase& phase : phases) state.counters[phase.name + "_s"] = phase.seconds;
}
BENCHMARK(fitting)->Apply(timed_by_hand);

// Mean and sd of one replicate at 1,000,000 points, from 200 functions on 5,000 knots.
void prediction(benchmark::State& state) {
  FitOptions options;
  options.method = Method::ml;
  options.k = 200;
  const Matrix sites = make_sites(5000, 2);
  const Model model = fit(sites, sites.col_block(0, 1), options, context());
  const Matrix points = make_sites(1'000'000, 2, Pattern::uniform, 2);
  measure(state, [&] { benchmark::DoNotOptimize(model.predict(points, context())); });
}
BENCHMARK(prediction)->Apply(timed_by_hand);

// A million rows of three numbers with all their digits.
void writing_csv(benchmark::State& state) {
  const Matrix rows = make_sites(1'000'000, 3);
  measure(state, [&] { TableWriter("/dev/null", {"x", "y", "z"}, rows.rows()).write(rows); });
}
BENCHMARK(writing_csv)->Apply(timed_by_hand);

void reading_csv(benchmark::State& state) {
  std::string text = "x,y,z\n";
  for (Index i = 0; i < 1'000'000; ++i)
    text += "0.12345678901234567,-98.765432109876543,1234.5678901234567\n";
  measure(state, [&] { parse_table(text, "table"); });
}
BENCHMARK(reading_csv)->Apply(timed_by_hand);

}  // namespace
}  // namespace mrts::bench
