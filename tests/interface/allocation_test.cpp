// A plan's products allocate nothing. This program replaces malloc and its kin to count their
// calls, on every thread and from every library.

#include <atomic>
#include <cerrno>

#include "mrts/mrts.h"
#include "support/plans.hpp"

#if defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define MRTS_HAS_SANITIZER
#endif
#elif defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define MRTS_HAS_SANITIZER
#endif

namespace {
std::atomic<long> allocations{0};
}  // namespace

#if defined(__GLIBC__) && !defined(MRTS_HAS_SANITIZER)
constexpr bool kCanCount = true;

// NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-*): the names are glibc's.
#pragma GCC visibility push(default)
extern "C" {
void* __libc_malloc(size_t size);
void* __libc_calloc(size_t count, size_t size);
void* __libc_realloc(void* old, size_t size);
void* __libc_memalign(size_t alignment, size_t size);

void* malloc(size_t size) noexcept {
  ++allocations;
  return __libc_malloc(size);
}

void* calloc(size_t count, size_t size) noexcept {
  ++allocations;
  return __libc_calloc(count, size);
}

void* realloc(void* old, size_t size) noexcept {
  ++allocations;
  return __libc_realloc(old, size);
}

void* memalign(size_t alignment, size_t size) noexcept {
  ++allocations;
  return __libc_memalign(alignment, size);
}

void* aligned_alloc(size_t alignment, size_t size) noexcept {
  return memalign(alignment, size);
}

int posix_memalign(void** result, size_t alignment, size_t size) noexcept {
  *result = memalign(alignment, size);
  return *result != nullptr ? 0 : ENOMEM;
}
}
#pragma GCC visibility pop
// NOLINTEND(*-reserved-identifier,cert-dcl*,readability-*)
#else
constexpr bool kCanCount = false;
#endif

namespace mrts::test {
namespace {

constexpr Index kPoints = 2500;
constexpr Index kMostFields = 11;  // More than are multiplied at once.

template <class Work>
long allocations_of(const Work& work) {
  const long before = allocations;
  work();
  return allocations - before;
}

mrts_sites c_sites(const Matrix& coordinates) {
  mrts_sites sites{};
  sites.size = sizeof sites;
  sites.coordinates = mrts_column_major(coordinates.data(), coordinates.rows(), coordinates.cols());
  return sites;
}

// Its parameter is the number of threads.
class PlanAllocations : public testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    if (!kCanCount) GTEST_SKIP() << "malloc can be replaced only in glibc, without a sanitizer";
    ASSERT_GT(allocations_of([] { return Matrix(100, 100); }), 0);
    ASSERT_GT(allocations_of([] { return std::string(100, ' '); }), 0);
  }

  void TearDown() override { mrts_plan_free(plan_); }

  void make_plan(const Matrix& where, const std::string& variogram, bool has_sums) {
    FitOptions options;
    options.variogram = variogram;
    const Model model = fit(where, normal(where.rows(), 1, 2), options);
    const Matrix at = uniform(kPoints, 2, 3);
    ASSERT_EQ(sums_over_all_sites(model, where, at), has_sums);

    const std::string bytes = model.to_bytes();
    mrts_model* handle = nullptr;
    ASSERT_EQ(mrts_model_from_bytes(bytes.data(), static_cast<int64_t>(bytes.size()), &handle),
              MRTS_OK);
    const mrts_sites sites = c_sites(where);
    const mrts_sites points = c_sites(at);
    mrts_context context{};
    context.size = sizeof context;
    context.threads = GetParam();
    EXPECT_EQ(mrts_model_plan(handle, &sites, &points, &context, &plan_), MRTS_OK);
    mrts_model_free(handle);
  }

  void expect_none() const {
    const Index sites = mrts_plan_sites(plan_);
    const Matrix values = normal(sites, kMostFields, 4);
    const Matrix out(kPoints, 2 * kMostFields);
    const std::vector<float> short_values(values.size(), 1);
    const std::vector<float> short_out(out.size());
    // With `width` columns of `out` for each field.
    const auto expect_none_in = [&](const char* name, auto of_doubles, auto of_floats, Index width,
                                    bool is_transposed) {
      for (const Index fields : {Index{1}, kMostFields}) {
        mrts_matrix x = mrts_column_major(values.data(), sites, fields);
        mrts_matrix y = mrts_column_major(out.data(), kPoints, width * fields);
        mrts_float_matrix u = mrts_row_major_float(short_values.data(), sites, fields);
        mrts_float_matrix v = mrts_row_major_float(short_out.data(), kPoints, width * fields);
        if (is_transposed) {
          std::swap(x, y);
          std::swap(u, v);
        }
        bool is_done = false;
        const long count = allocations_of([&] {
          is_done = of_doubles(plan_, x, y) == MRTS_OK && of_floats(plan_, u, v) == MRTS_OK;
        });
        EXPECT_TRUE(is_done) << mrts_last_error();
        EXPECT_EQ(count, 0) << name << " of " << fields << " fields";
      }
    };
    expect_none_in("apply", mrts_plan_apply, mrts_plan_apply_float, 1, false);
    expect_none_in("transpose", mrts_plan_apply_transpose, mrts_plan_apply_transpose_float, 1,
                   true);
    ASSERT_EQ(mrts_plan_gradient(plan_, mrts_column_major(values.data(), sites, 1),
                                 mrts_column_major(out.data(), kPoints, 2)),
              MRTS_OK);
    expect_none_in("gradient", mrts_plan_gradient, mrts_plan_gradient_float, 2, false);
  }

 private:
  mrts_plan* plan_ = nullptr;
};

TEST_P(PlanAllocations, AreNoneOnFewSites) {
  make_plan(uniform(300, 2, 1), "0.1 Nug + 1 Exp(0.1)", false);
  expect_none();
}

TEST_P(PlanAllocations, AreNoneOnScatteredSites) {
  make_plan(uniform(8 * kManySites, 2, 1), "0.01 Nug + 1 Exp(0.1)", false);
  expect_none();
}

TEST_P(PlanAllocations, AreNoneOnSurveyLines) {
  make_plan(sites_on_lines(2 * kManySites, 1), "0.01 Nug + 1 Mat(0.2, kappa=1.5)", true);
  expect_none();
}

INSTANTIATE_TEST_SUITE_P(Threads, PlanAllocations, testing::Values(1, 2));

}  // namespace
}  // namespace mrts::test
