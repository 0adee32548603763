// Seeded properties: what must not change a fit.

#include <cmath>

#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class Invariance : public testing::TestWithParam<unsigned> {
 protected:
  // Multiples of 2⁻²⁰, which a large offset leaves exact.
  static Matrix rounded(const Matrix& a) {
    return plain::tabulate(a.rows(), a.cols(),
                           [&](Index i, Index c) { return std::round(a(i, c) * 0x1p20) / 0x1p20; });
  }

  [[nodiscard]] Prediction predict(const Matrix& sites, const Matrix& values, const Matrix& targets,
                                   int threads = 0) const {
    FitOptions options = ml(0, Mean::constant);
    options.max_k = 18;
    options.basis.solver = seed % 2 == 0 ? Solver::dense : Solver::lanczos;
    if (seed >= 6) options.basis.max_knots = 150;
    Context context;
    context.threads = threads;
    return fit(sites, values, options, context).predict(targets, context);
  }

  testing::AssertionResult unchanged_by(const std::function<Matrix(const Matrix&)>& move) const {
    return near(predict(move(where), z, move(points)), expected, 1e-7);
  }

  const unsigned seed = GetParam();
  const Index d = 1 + seed % 3;
  const Matrix where = rounded(uniform(300 + 7 * seed, d, seed));
  const Matrix points = rounded(uniform(20, d, seed + 100));
  const Matrix z = smooth_values(where, 1 + seed, 0.5, seed);
  const Prediction expected = predict(where, z, points);
};

TEST_P(Invariance, ToRowOrder) {
  const std::vector<Index> order = sorted_rows(uniform(where.rows(), 1, seed + 200));
  EXPECT_TRUE(
      near(predict(select_rows(where, order), select_rows(z, order), points), expected, 1e-10));
}

TEST_P(Invariance, ToRotationAndReflection) {
  const Matrix a = normal(d, d, seed);
  const Matrix skew = a - plain::transpose(a);
  const Matrix turn =
      -1.0 * ((plain::eye(d) - skew) * plain::inverse(plain::eye(d) + skew));  // Cayley.
  EXPECT_TRUE(unchanged_by([&](const Matrix& s) { return s * turn; }));
}

TEST_P(Invariance, ToScale) {
  for (const double factor : {1e-9, 37.0, 1e12})
    EXPECT_TRUE(unchanged_by([&](const Matrix& s) { return factor * s; }));
}

TEST_P(Invariance, ToALargeOffset) {
  EXPECT_TRUE(
      unchanged_by([](const Matrix& s) { return s + plain::constant(s.rows(), s.cols(), 4e6); }));
}

TEST_P(Invariance, ToTheThreadCount) {
  for (const int threads : {1, 3})
    EXPECT_TRUE(near(predict(where, z, points, threads), expected, 1e-9));
}

INSTANTIATE_TEST_SUITE_P(, Invariance, testing::Range(0U, 9U));

}  // namespace
}  // namespace mrts::test
