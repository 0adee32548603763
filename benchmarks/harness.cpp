#include "harness.hpp"

#include <chrono>
#include <cmath>
#include <string_view>

#include "core/random.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts::bench {
namespace {

Context& shared_context() {
  static Context context;
  return context;
}

double dgemm_flops_per_second() {
  constexpr Index kSize = 2000;
  const Matrix a = make_sites(kSize, kSize);
  Matrix c(kSize, kSize);
  return 2 * std::pow(kSize, 3) / best_seconds([&] { add_product(1, a, a, c); });
}

}  // namespace

const Context& context() {
  return shared_context();
}

Matrix make_sites(Index count, Index dimension, Pattern pattern, unsigned seed) {
  constexpr Index kClusters = 20;
  Random random(seed);
  Matrix sites(count, dimension);
  for_each_entry(sites, [&](Index i, Index c) { sites(i, c) = random.uniform(); });
  if (pattern == Pattern::uniform) return sites;
  for (Index i = kClusters; i < count; ++i) {
    const Index cluster = i % kClusters;
    const double width = 0.1 * std::pow(0.01, static_cast<double>(cluster) / kClusters);
    for (Index c = 0; c < dimension; ++c) sites(i, c) = sites(cluster, c) + width * random.normal();
  }
  return sites;
}

double best_seconds(const std::function<void()>& work) {
  constexpr double kEnoughSeconds = 15;
  double best = kInfinity;
  double total = 0;
  for (int run = 0; run < 5 && total < kEnoughSeconds; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best = std::min(best, elapsed.count());
    total += elapsed.count();
  }
  return best;
}

double measure(benchmark::State& state, const std::function<void()>& work) {
  double seconds = 0;
  while (state.KeepRunning()) {
    seconds = best_seconds(work);
    state.SetIterationTime(seconds);
  }
  return seconds;
}

double measure_rate(benchmark::State& state, double flops, const std::function<void()>& work) {
  const double dgemm = dgemm_flops_per_second();
  const double seconds = measure(state, work);
  state.counters["GFLOP/s"] = flops / seconds / 1e9;
  state.counters["of_dgemm"] = flops / seconds / dgemm;
  return seconds;
}

void timed_by_hand(benchmark::internal::Benchmark* benchmark) {
  benchmark->UseManualTime()->Iterations(1)->Unit(benchmark::kMillisecond);
}

}  // namespace mrts::bench

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  mrts::bench::shared_context().device = mrts::Device::cpu;
  if (argc == 2 && std::string_view(argv[1]).substr(0, 9) == "--device=") {
    for (const mrts::Device device : {mrts::Device::cpu, mrts::Device::cuda}) {
      if (to_string(device) != argv[1] + 9) continue;
      mrts::bench::shared_context().device = device;
      argc = 1;
    }
  }
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::AddCustomContext("device", std::string(to_string(mrts::bench::context().device)));
  benchmark::AddCustomContext("simd", mrts::build_info().simd);
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
