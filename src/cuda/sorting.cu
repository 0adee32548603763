#include <thrust/scan.h>
#include <thrust/sort.h>

#include "cuda/sorting.hpp"
#include "cuda/thrust.cuh"

namespace mrts::cuda {
namespace {

// Thrust, too, judges its launches by the thread's last error.
template <class Algorithm>
void run_thrust(Resources& gpu, const char* name, Index count, const Algorithm& algorithm) {
  if (count == 0) return;
  cudaGetLastError();
  check(start_thrust(name, gpu, algorithm), name);
}

}  // namespace

void sort_by_key(Resources& gpu, std::uint64_t* keys, Index* values, Index count) {
  run_thrust(gpu, "thrust::stable_sort_by_key", count, [=](const auto& policy) {
    thrust::stable_sort_by_key(policy, keys, keys + count, values);
  });
}

void sort_taken(Resources& gpu, TakenSite* sites, Index count, const IsTakenBefore& is_before) {
  run_thrust(gpu, "thrust::sort", count,
             [=](const auto& policy) { thrust::sort(policy, sites, sites + count, is_before); });
}

void exclusive_sums(Resources& gpu, Index* numbers, Index count) {
  run_thrust(gpu, "thrust::exclusive_scan", count, [=](const auto& policy) {
    thrust::exclusive_scan(policy, numbers, numbers + count, numbers);
  });
}

}  // namespace mrts::cuda
