#include "system/threads.hpp"

#ifdef _OPENMP
#include <omp.h>
#else
#include "system/modules.hpp"
#endif

namespace mrts {

#ifdef _OPENMP

int granted_threads(int asked) {
  return asked;
}

int thread_setting() {
  return omp_get_max_threads();
}

void set_thread_setting(int threads) {
  omp_set_num_threads(threads);
}

Index thread_count() {
  return omp_get_active_level() < omp_get_max_active_levels() ? omp_get_max_threads() : 1;
}

void on_each_thread(FunctionRef<void()> body) {
#pragma omp parallel
  body();
}

void end_idle_threads() {
  omp_pause_resource_all(omp_pause_soft);
}

#else

int granted_threads(int /*asked*/) {
  return 1;
}

// The BLAS may have brought OpenMP into the process all the same, and then obeys its setting.
int thread_setting() {
  static auto* const get = loaded_function<int()>("omp_get_max_threads");
  return get != nullptr ? get() : 1;
}

void set_thread_setting(int threads) {
  static auto* const set = loaded_function<void(int)>("omp_set_num_threads");
  if (set != nullptr) set(threads);
}

Index thread_count() {
  return 1;
}

void on_each_thread(FunctionRef<void()> body) {
  body();
}

void end_idle_threads() {}

#endif

}  // namespace mrts
