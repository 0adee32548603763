// The vector kernels, on every instruction set that this processor has.

#include "cpu/simd.hpp"

#include <hwy/targets.h>

#include <cmath>

#include "core/views.hpp"
#include "cpu/exact.hpp"
#include "linalg/packed.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class Simd : public testing::TestWithParam<std::int64_t> {
  void SetUp() override { hwy::SetSupportedTargetsForTest(GetParam()); }
  void TearDown() override { hwy::SetSupportedTargetsForTest(0); }
};

TEST_P(Simd, LogIsWithinAFewUlp) {
  // With 24-bit distances r² is exact, so what is left is the logarithm and two products.
  const Matrix u = uniform(40'000, 2, 1);
  const Matrix points = plain::tabulate(u.rows(), 2, [&](Index i, Index c) {
    const double error_factor = std::array{1e-3, 1.0, 60.0}[i % 3];
    return c == 0 ? static_cast<float>(std::exp(error_factor * (u(i, 0) - 0.5))) : 0;
  });
  const Matrix origins(5, 2);
  Matrix phi(points.rows(), origins.rows());
  cpu::fill_radial(Radial::plane, points, origins, phi);
  const Matrix expected = plain::tabulate(phi.rows(), phi.cols(), [&](Index i, Index) {
    const long double r = points(i, 0);
    return static_cast<double>(r * r * std::log(r) / (8 * M_PIl));
  });
  EXPECT_TRUE(relatively_near(phi, expected, 4 * kEpsilon));
}

TEST_P(Simd, RadialValuesMatchTheFormulasAtAwkwardSizes) {
  for (Index d = 1; d <= 3; ++d) {
    const Matrix points = uniform(21, d, 2);
    const MatrixView some = points.row_block(0, 7);  // So that some distances are zero.
    Matrix padded = plain::constant(30, 7, 9);
    cpu::fill_radial(static_cast<Radial>(d), points, some, padded.row_block(0, 21));
    EXPECT_TRUE(near(padded.row_block(0, 21), plain::phi(points, some), 1e-16));
    EXPECT_TRUE(near(padded.row_block(21, 9), plain::constant(9, 7, 9), 0));
  }
}

TEST_P(Simd, PackedProductMatchesAPlainOne) {
  for (const Index rows : {8, 16, 24, 32, 56}) {
    const Matrix a = normal(rows, 13, 3);
    const Matrix b = normal(23, 13, 4);
    Matrix c = plain::constant(rows, 23, 1);
    add_packed_product(a, b.transposed(), c);
    EXPECT_TRUE(near(c, a * plain::transpose(b) + plain::constant(rows, 23, 1), 1e-13));
  }
}

TEST_P(Simd, ExactOperatorMultipliesByPhi) {
  const Matrix knots = uniform(333, 2, 5);
  const Matrix block = normal(333, 11, 6);
  Matrix out(333, 11);
  cpu::exact_operator(Radial::plane, knots)->apply(block, out);
  EXPECT_TRUE(near(out, plain::phi(knots, knots) * block, 1e-14));
}

INSTANTIATE_TEST_SUITE_P(, Simd, testing::ValuesIn(hwy::SupportedAndGeneratedTargets()),
                         [](const auto& test) { return hwy::TargetName(test.param); });

}  // namespace
}  // namespace mrts::test
