#pragma once

#include <benchmark/benchmark.h>

#include <functional>

#include "mrts/mrts.hpp"

namespace mrts::bench {

/// Where mrts runs: the CPU, unless the program was started with --device=cuda.
const Context& context();

/// Seeded sites in the unit cube: uniform, or in twenty Gaussian clusters of very different widths.
enum class Pattern { uniform, clustered };
Matrix make_sites(Index count, Index dimension, Pattern pattern = Pattern::uniform,
                  unsigned seed = 1);

/// The shortest wall-clock time of up to five runs; fewer if they are long. The machine is shared,
/// and interference only ever adds time.
double best_seconds(const std::function<void()>& work);

/// Times `work` by best_seconds as the benchmark's result, and returns the seconds.
double measure(benchmark::State& state, const std::function<void()>& work);
/// The same, adding the counters "GFLOP/s" and "of_dgemm": the share of the rate at which BLAS
/// multiplies two 2000 × 2000 matrices, measured just before.
double measure_rate(benchmark::State& state, double flops, const std::function<void()>& work);

/// The settings that measure() needs: BENCHMARK(name)->Apply(timed_by_hand).
void timed_by_hand(benchmark::internal::Benchmark* benchmark);

}  // namespace mrts::bench
