#include "core/blas_scope.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <set>

#include "mrts/error.hpp"
#include "system/modules.hpp"
#include "system/process.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): the name is that of the BLAS.
extern "C" double ddot_(const int* n, const double* x, const int* incx, const double* y,
                        const int* incy);

namespace mrts {
namespace {

#ifdef EIGEN_USE_BLAS
constexpr bool kUsesBlas = true;
#else
constexpr bool kUsesBlas = false;
#endif

class OwnThreads {
 public:
  // Null unless mrts uses a BLAS that has threads of its own.
  static OwnThreads* find() {
    static OwnThreads* const found = []() -> OwnThreads* {
      constexpr int kOverPthreads = 1;
      auto* kind = loaded_function<int()>("openblas_get_parallel");
      if (!kUsesBlas || kind == nullptr || kind() != kOverPthreads) return nullptr;
      static OwnThreads only;
      // No child of fork() may inherit a lock that another thread holds.
      around_forks([] { only.mutex_.lock(); }, [] { only.mutex_.unlock(); });
      return &only;
    }();
    return found;
  }

  void enter(int threads) {
    const std::lock_guard lock(mutex_);
    if (wanted_.empty()) hosts_ = get_();
    wanted_.insert(threads);
    apply();
  }

  void leave(int threads) {
    const std::lock_guard lock(mutex_);
    wanted_.erase(wanted_.find(threads));
    apply();
  }

 private:
  void apply() const { set_(wanted_.empty() ? hosts_ : std::min(hosts_, *wanted_.begin())); }

  int (*get_)() = loaded_function<int()>("openblas_get_num_threads");
  void (*set_)(int) = loaded_function<void(int)>("openblas_set_num_threads");
  std::mutex mutex_;
  std::multiset<int> wanted_;
  int hosts_ = 0;
};

// The count is 1 in its first 32 bits, and negative in all 64, for which a dot product is zero.
bool takes_long_integers() {
#ifdef EIGEN_USE_BLAS
  alignas(8) const std::array<int, 2> count = {1, -1};
  alignas(8) const std::array<int, 2> stride = {1, 0};
  const double one = 1;
  return ddot_(count.data(), &one, stride.data(), &one, stride.data()) == 0;
#else
  return false;
#endif
}

}  // namespace

BlasScope::BlasScope(int threads) : threads_(threads) {
  static const bool is_unusable = takes_long_integers();
  if (is_unusable) {
    throw Error(
        "this program's BLAS takes 64-bit integers, and has displaced the one that mrts was built "
        "with; build mrts with MRTS_BLAS=OFF");
  }
  if (OwnThreads* own = OwnThreads::find()) own->enter(threads_);
}

BlasScope::~BlasScope() {
  if (OwnThreads* own = OwnThreads::find()) own->leave(threads_);
}

}  // namespace mrts
