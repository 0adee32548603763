#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

using plain::transpose;

class ThinPlate : public testing::TestWithParam<std::tuple<Index, Solver>> {
 protected:
  static Basis build(MatrixView sites, Index size) {
    return Basis::thin_plate(sites, size, with_solver(std::get<1>(GetParam())));
  }
  const Index d = std::get<0>(GetParam());
};

TEST_P(ThinPlate, MatchesAutoFrk) {
  const std::string name = "basis_" + std::to_string(d) + "d_";
  const Matrix table = reference(name + "values");
  const Matrix f = build(reference(name + "knots"), 20).evaluate(table.col_block(0, d));
  EXPECT_TRUE(near(f.col_block(0, d + 1), plain::design(table.col_block(0, d)), 0));
  EXPECT_TRUE(near_up_to_sign(f.col_block(d + 1, 19 - d), table.col_block(d, 19 - d),
                              d == 1 ? 1e-6 : 1e-7));
}

TEST_P(ThinPlate, IsOrthonormalAndFreeOfPolynomialsAtTheKnots) {
  const Matrix knots = uniform(300, d, 1);
  const Matrix f(build(knots, 40).evaluate(knots).col_block(d + 1, 39 - d));
  EXPECT_TRUE(near(transpose(f) * f, plain::eye(39 - d), 1e-7));
  EXPECT_TRUE(near(transpose(plain::design(knots)) * f, Matrix(d + 1, 39 - d), 1e-7));
}

TEST_P(ThinPlate, ReportsEigenvaluesInTheUsersUnits) {
  const Matrix knots = 7 * uniform(60, d, 2);
  std::vector<double> expected = plain::eigenvalues(plain::projected_phi(knots));
  expected.resize(14 - d);
  EXPECT_TRUE(relatively_near(build(knots, 15).eigenvalues(), expected, 1e-8));
}

TEST_P(ThinPlate, AllowsEveryKFromDPlusOneToM) {
  const Matrix knots = sites(Layout::grid, 36, d) + 0.002 * uniform(d == 3 ? 27 : 36, d, 3);
  for (Index k = d + 1; k <= knots.rows(); ++k) {
    const Matrix f = build(knots, k).evaluate(knots);
    ASSERT_EQ(f.cols(), k);
    const Matrix rough(f.col_block(d + 1, k - d - 1));
    EXPECT_TRUE(rough.empty() || near(transpose(rough) * rough, plain::eye(k - d - 1), 1e-7)) << k;
  }
}

INSTANTIATE_TEST_SUITE_P(, ThinPlate,
                         testing::Combine(testing::Values(1, 2, 3),
                                          testing::Values(Solver::dense, Solver::lanczos,
                                                          Solver::hierarchical)),
                         [](const auto& test) {
                           return std::string(to_string(std::get<1>(test.param))) +
                                  std::to_string(std::get<0>(test.param));
                         });

TEST(ThinPlateBasis, HasRoughnessOneOverItsEigenvalue) {
  // J(f) = ∫ f''², by second differences; f is linear outside the knots.
  constexpr Index kSteps = 20'000;
  constexpr double kStep = 3.0 / kSteps;
  const Basis basis = Basis::thin_plate(3 * uniform(40, 1, 4), 10);
  const Matrix f = basis.evaluate(plain::tabulate(
      kSteps + 3, 1, [](Index i, Index) { return static_cast<double>(i - 1) * kStep; }));
  for (Index k = 2; k < 10; ++k) {
    double roughness = 0;
    for (Index i = 1; i <= kSteps + 1; ++i) {
      roughness += kStep * std::pow((f(i - 1, k) - 2 * f(i, k) + f(i + 1, k)) / (kStep * kStep), 2);
    }
    EXPECT_NEAR(roughness * basis.eigenvalues()[k - 2], 1, 1e-5);
  }
}

TEST(ThinPlateBasis, OffersAutoFrksScaling) {
  const Matrix knots = 5 * uniform(80, 2, 5);
  BasisOptions options;
  options.scaling = Scaling::autofrk;
  const Matrix f = Basis::thin_plate(knots, 12, options).evaluate(knots);
  const Matrix moments = (1.0 / 80) * (transpose(f) * f);
  EXPECT_TRUE(near(plain::diagonal_of(moments), plain::constant(12, 1, 1), 1e-9));
  EXPECT_TRUE(near(moments.block(1, 0, 11, 1), Matrix(11, 1), 1e-9));
  const Matrix paper = Basis::thin_plate(knots, 12).evaluate(knots);
  EXPECT_TRUE(near(f.col_block(3, 9), std::sqrt(80) * Matrix(paper.col_block(3, 9)), 1e-12));
}

TEST(ThinPlateBasis, CountsRepeatedSitesOnce) {
  const Matrix knots = uniform(50, 2, 6);
  const Matrix repeated =
      plain::tabulate(130, 2, [&](Index i, Index c) { return knots(i % 50, c); });
  BasisOptions options;
  for (const Index most : {50, 60, 200}) {
    options.max_knots = most;
    const Basis basis = Basis::thin_plate(repeated, 10, options);
    EXPECT_EQ(basis.summary().knots, 50);
    EXPECT_FALSE(basis.summary().knots_are_subset);
    EXPECT_TRUE(near(basis.evaluate(knots), Basis::thin_plate(knots, 10).evaluate(knots), 0));
  }
}

TEST(ThinPlateBasis, SpreadsASubsetOfKnotsOverTheSites) {
  const Matrix points = uniform(4000, 2, 7);
  BasisOptions options;
  options.max_knots = 100;
  const Basis basis = Basis::thin_plate(points, 10, options);
  ASSERT_EQ(basis.knots().rows(), 100);
  EXPECT_TRUE(basis.summary().knots_are_subset);
  // A 10 × 10 lattice covers the square within 0.0707, and maximin is within twice the best.
  for (Index i = 0; i < points.rows(); ++i) {
    double nearest = 1;
    for (Index j = 0; j < 100; ++j)
      nearest = std::min(nearest, plain::distance(points, i, basis.knots(), j));
    ASSERT_LT(nearest, 0.1415);
  }
}

TEST(ThinPlateBasis, IsNested) {
  const Matrix knots = uniform(90, 2, 8);
  const Matrix points = uniform(9, 2, 9);
  EXPECT_TRUE(near(Basis::thin_plate(knots, 30).leading(11).evaluate(points),
                   Basis::thin_plate(knots, 11).evaluate(points), 1e-8));
}

TEST(ThinPlateBasis, GivesTheSameValuesInSmallBlocks) {
  const Basis basis = Basis::thin_plate(uniform(90, 2, 8), 20);
  const Matrix points = uniform(1000, 2, 9);
  Context tight;
  tight.memory_limit = 170'000;
  EXPECT_TRUE(near(basis.evaluate(points, tight), basis.evaluate(points), 1e-12));
  EXPECT_EQ(basis.evaluate(Matrix(0, 2)).rows(), 0);
}

}  // namespace
}  // namespace mrts::test
