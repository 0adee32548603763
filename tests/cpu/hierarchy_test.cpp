// The fast multipole operator and evaluator against exact summation.

#include <cmath>

#include "core/views.hpp"
#include "cpu/exact.hpp"
#include "cpu/hierarchy/cross.hpp"
#include "cpu/hierarchy/fast_operator.hpp"
#include "cpu/hierarchy/split_operator.hpp"
#include "cpu/radial_sums.hpp"
#include "linalg/products.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

Context summing(Summation summation) {
  Context context;
  context.summation = summation;
  return context;
}

// The largest error of a column, relative to that column's length.
double column_error(Matrix actual, MatrixView expected) {
  add_scaled(-1, expected, actual);
  std::vector<double> errors(actual.cols());
  for (Index j = 0; j < actual.cols(); ++j)
    errors[j] = norm(actual.col_block(j, 1)) / norm(expected.col_block(j, 1));
  return max_abs(errors);
}

class Hierarchy : public testing::TestWithParam<std::tuple<Layout, Index>> {
 protected:
  const Layout layout = std::get<0>(GetParam());
  const Index d = std::get<1>(GetParam());
  const Radial radial = static_cast<Radial>(d);
  // Three dimensions need many more knots, or fewer digits, before a skeleton saves anything.
  const double tolerance = d == 3 ? 1e-4 : 1e-8;
};

TEST_P(Hierarchy, OperatorMatchesTheExactOneWithLessWork) {
  const Matrix knots = sites(layout, d == 3 ? 17'576 : 4096, d);
  const Matrix block = normal(knots.rows(), 3, 2);
  Matrix actual(knots.rows(), 3);
  Matrix expected = actual;
  // A budget that keeps some blocks and leaves others to be recomputed.
  const auto fast = cpu::fast_operator(radial, knots, 20, tolerance, d == 1 ? 1e5 : 1e7);
  fast->apply(block, actual);
  cpu::exact_operator(radial, knots)->apply(block, expected);
  EXPECT_LT(column_error(actual, expected), tolerance);
  EXPECT_LT(fast->entries(), 0.6 * std::pow(knots.rows(), 2));

  const Matrix form = product(block.transposed(), actual);
  EXPECT_TRUE(near(form, form.transposed(), 1e-11 * max_abs(form))) << "it is not symmetric";
}

TEST_P(Hierarchy, EvaluatorMatchesExactSummationInsideAndFarOutside) {
  const Matrix knots = sites(layout, d == 3 ? 1000 : 1600, d);
  BasisOptions options = with_solver(Solver::lanczos);
  options.tolerance = tolerance;
  const Basis basis = Basis::thin_plate(knots, 12, options);
  const Matrix inside = sites(layout, 6000, d);
  for (const double spread : {1.0, 4.0, 1000.0}) {
    const Matrix points = plain::tabulate(inside.rows(), d, [&](Index i, Index c) {
      return i % 2 == 0 ? inside(i, c) : spread * (inside(i, c) - 0.5) + 0.5;
    });
    const Matrix expected = basis.evaluate(points, summing(Summation::exact));
    const Matrix actual = basis.evaluate(points, summing(Summation::hierarchical));
    EXPECT_LT(column_error(actual, expected), 2 * tolerance) << spread;
    // The far values are much the larger, and must not hide an error in the near ones.
    const auto near_rows = [](const Matrix& f) {
      return MatrixView(f.data(), f.rows() / 2, f.cols(), 2, f.rows());
    };
    EXPECT_LT(column_error(Matrix(near_rows(actual)), near_rows(expected)), 2 * tolerance)
        << spread;
  }
}

INSTANTIATE_TEST_SUITE_P(, Hierarchy,
                         testing::Combine(testing::Values(Layout::uniform, Layout::clustered,
                                                          Layout::grid, Layout::nearly_collinear),
                                          testing::Values(1, 2, 3)),
                         [](const auto& test) {
                           return to_string(std::get<0>(test.param)) +
                                  std::to_string(std::get<1>(test.param));
                         });

TEST(HierarchicalSolver, MatchesLanczosAndIsOrthonormalByExactSummation) {
  for (const Layout layout :
       {Layout::uniform, Layout::clustered, Layout::grid, Layout::nearly_collinear}) {
    const Matrix knots = sites(layout, 2500, 2);
    const Basis basis = Basis::thin_plate(knots, 30, with_solver(Solver::hierarchical));
    EXPECT_TRUE(relatively_near(
        basis.eigenvalues(),
        Basis::thin_plate(knots, 30, with_solver(Solver::lanczos)).eigenvalues(), 1e-8));
    EXPECT_TRUE(near(gram(basis.evaluate(knots, summing(Summation::exact)).col_block(3, 27)),
                     plain::eye(27), 1e-7));
    EXPECT_LT(basis.summary().residual, 2e-8);
  }
}

// The flat operator, with few functions: the errors of smooth ones cancel least.
TEST(HierarchicalSolver, MatchesLanczosOnTheSphereAtTheFirstAttempt) {
  const Matrix cap = 0.05 * lon_lat(1500, 2);
  for (const Matrix& knots : {lon_lat(3000, 1), stacked({lon_lat(1500, 1), cap})}) {
    const auto solved = [&](Solver solver) {
      BasisOptions options = with_solver(solver);
      options.sphere = true;
      return Basis::thin_plate(knots, 12, options);
    };
    const Basis ours = solved(Solver::hierarchical);
    const Basis expected = solved(Solver::lanczos);
    EXPECT_TRUE(relatively_near(ours.eigenvalues(), expected.eigenvalues(), 1e-8));
    EXPECT_LT(ours.summary().residual, 1e-8);
    EXPECT_LT(ours.summary().products, 3 * expected.summary().products / 2);
  }
}

// The split operator, on knots that fill no whole number of tiles.
TEST(HierarchicalSolver, MatchesLanczosInSpaceAtTheFirstAttempt) {
  for (const Layout layout :
       {Layout::uniform, Layout::clustered, Layout::grid, Layout::nearly_collinear}) {
    const Matrix knots = sites(layout, 2197, 3);
    const Basis ours = Basis::thin_plate(knots, 25, with_solver(Solver::hierarchical));
    const Basis expected = Basis::thin_plate(knots, 25, with_solver(Solver::lanczos));
    EXPECT_TRUE(relatively_near(ours.eigenvalues(), expected.eigenvalues(), 1e-8));
    EXPECT_LT(ours.summary().residual, 1e-8) << to_string(layout);
    EXPECT_LT(ours.summary().products, 3 * expected.summary().products / 2) << to_string(layout);
  }
}

TEST(SplitOperator, IsExactWithoutToleranceAndHalfTheSizeWithIt) {
  for (const Index count : {5, 64, 65, 1500}) {
    const Matrix knots = uniform(count, 3, 1);
    const Matrix block = normal(count, 19, 2);
    const Matrix expected = cpu::radial_matrix(Radial::space, knots, knots) * block;
    Matrix actual(count, block.cols());
    const auto exact = cpu::split_operator(knots, 10, 0);
    exact->apply(block, actual);
    EXPECT_LT(column_error(actual, expected), 1e-13);
    const auto rough = cpu::split_operator(knots, 10, 1);
    rough->apply(block, actual);
    EXPECT_LT(column_error(actual, expected), 1e-7);
    EXPECT_TRUE(count < 1000 || rough->entries() < 0.6 * exact->entries());
  }
}

// Beyond the flat operator's sizes, which only a loose tolerance makes quick.
TEST(HierarchicalOperator, MatchesExactSumsOnManyKnotsOfTheSphere) {
  const Matrix knots = Frame::sphere().apply(lon_lat(100'001, 1));
  const Matrix block(knots.col_block(2, 1));  // A leading eigenvector.
  Matrix actual(knots.rows(), 1);
  cpu::fast_operator(Radial::sphere, knots, 20, 1e-4, 0)->apply(block, actual);
  const Matrix expected = cpu::radial_matrix(Radial::sphere, knots.row_block(0, 20), knots) * block;
  EXPECT_LT(column_error(Matrix(actual.row_block(0, 20)), expected), 1e-4);
}

TEST(HierarchicalSolver, MatchesTheFreeBeamOnManyKnots) {
  // On m equally spaced knots λ tends to m/β⁴, where cos β cosh β = 1. This many start coarse.
  constexpr Index kKnots = 32'000;
  const Basis basis = Basis::thin_plate(sites(Layout::grid, kKnots, 1), 5);
  EXPECT_EQ(basis.summary().solver, Solver::hierarchical);
  std::vector<double> expected = {4.730040745, 7.853204624, 10.995607838};
  for (double& value : expected) value = kKnots / std::pow(value, 4);
  EXPECT_TRUE(relatively_near(basis.eigenvalues(), expected, 1e-6));
}

TEST(HierarchicalSolver, DoesLessWorkAtALooserTolerance) {
  const Matrix knots = uniform(8000, 2, 1);
  EXPECT_LT(cpu::fast_operator(Radial::plane, knots, 20, 1e-3, 0)->entries(),
            0.8 * cpu::fast_operator(Radial::plane, knots, 200, 1e-8, 0)->entries());
}

TEST(HierarchicalSummation, GivesTheSameFitBlockByBlock) {
  const Matrix where = uniform(12'000, 2, 3);
  const Matrix z = smooth_values(where, 2, 0.3, 4);
  const Basis basis = Basis::thin_plate(where.row_block(0, 900), 20);
  Context streamed = summing(Summation::hierarchical);
  streamed.memory_limit = 2 << 20;
  EXPECT_TRUE(near(fit(basis, where, z, ml(20), streamed).predict(where, streamed),
                   fit(basis, where, z, ml(20), summing(Summation::exact))
                       .predict(where, summing(Summation::exact)),
                   1e-7));
}

TEST(HierarchicalSummation, CopesWithManyCopiesOfOnePoint) {
  const Basis basis = Basis::thin_plate(sites(Layout::clustered, 900, 2), 10);
  const Matrix points = plain::constant(5000, 1, 1) * Matrix(basis.knots().row_block(450, 1));
  EXPECT_TRUE(near(basis.evaluate(points, summing(Summation::hierarchical)),
                   basis.evaluate(points, summing(Summation::exact)), 1e-8));
}

TEST(CrossApproximation, FindsTheRankAndSolvesWithItsBlock) {
  const Matrix a = normal(70, 19, 1) * normal(19, 90, 2);
  const cpu::Cross cross(a, 1e-9);
  ASSERT_EQ(cross.rows().size(), 19);
  const Matrix block = select_cols(select_rows(a, cross.rows()), cross.cols());
  const Matrix x = normal(8, 19, 3);
  Matrix solved = x * block;
  cross.solve(solved);
  EXPECT_TRUE(near(solved, x, 1e-10));
  solved = x * plain::transpose(block);
  cross.solve_transposed(solved);
  EXPECT_TRUE(near(solved, x, 1e-10));
}

}  // namespace
}  // namespace mrts::test
