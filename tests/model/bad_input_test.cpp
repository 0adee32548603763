// Foolish input gets a typed error that names the cause.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class BadInput : public testing::Test {
 protected:
  Matrix where = uniform(30, 2, 1);
  Matrix z = normal(30, 2, 2);
};

TEST_F(BadInput, ValuesThatAreNotFinite) {
  const Model model = fit(where, z, ml(5));
  z(4, 1) = INFINITY;
  EXPECT_ERROR(InvalidInput, "values(4, 1) is inf", fit(where, z));
  z(4, 1) = 1e200;
  EXPECT_ERROR(InvalidInput, "rescale", fit(where, z));
  where(3, 0) = NAN;
  EXPECT_ERROR(InvalidInput, "sites(3, 0) is nan", Basis::thin_plate(where, 5));
  EXPECT_ERROR(InvalidInput, "points(3, 0) is nan", model.predict(where));
  EXPECT_ERROR(InvalidInput, "points(3, 0) is nan", model.basis().evaluate(where));
}

TEST_F(BadInput, ShapesThatDiffer) {
  EXPECT_ERROR(InvalidInput, "values is 29 × 2 but there are 30 sites",
               fit(where, z.row_block(0, 29)));
  EXPECT_ERROR(InvalidInput, "values is 30 × 0", fit(where, Matrix(30, 0)));
  EXPECT_ERROR(InvalidInput, "no rows", fit(Matrix(0, 2), Matrix(0, 1)));
  EXPECT_ERROR(InvalidInput, "points has 3 columns", fit(where, z, ml(5)).predict(Matrix(4, 3)));
  EXPECT_ERROR(InvalidInput, "1, 2 or 3 coordinates", Basis::thin_plate(uniform(30, 4, 1), 6));
  EXPECT_ERROR(InvalidInput, "null pointer",
               Basis::thin_plate(MatrixView::row_major(nullptr, 9, 2), 4));
  EXPECT_ERROR(InvalidInput, "the prediction is 30 × 2",
               score(fit(where, z, ml(5)).predict(where), Matrix(30, 1)));
}

TEST_F(BadInput, TooFewDistinctSites) {
  EXPECT_ERROR(InvalidInput, "too few distinct sites: there are 1",
               fit(plain::constant(30, 2, 7), z));
  EXPECT_ERROR(InvalidInput, "too few distinct sites: there are 2",
               Basis::thin_plate(where.row_block(0, 2), 3));
}

TEST_F(BadInput, KnotsOnALineOrPlane) {
  const Matrix line = uniform(30, 1, 1) * Matrix::from_rows({{0.3, -0.7}});
  EXPECT_ERROR(InvalidInput, "collinear", Basis::thin_plate(line, 5));
  EXPECT_ERROR(InvalidInput, "collinear",
               Basis::thin_plate(1e-3 * line + plain::constant(30, 2, 4e6), 5));
  EXPECT_ERROR(InvalidInput, "coplanar",
               Basis::thin_plate(where * Matrix::from_rows({{1, 0, 0.3}, {0, 1, 0.2}}), 6));
}

TEST_F(BadInput, KOutOfRange) {
  for (const Index k : {-1, 2, 31})
    EXPECT_ERROR(InvalidInput, "from 3 to 30", Basis::thin_plate(where, k));
  EXPECT_ERROR(InvalidInput, "from 3 to 30", fit(where, z, ml(std::numeric_limits<Index>::max())));
  EXPECT_ERROR(InvalidInput, "allows 3 to 8", fit(Basis::thin_plate(where, 8), where, z, ml(9)));
}

TEST_F(BadInput, KBeyondRounding) {
  // Twenty pairs of knots that rounding cannot tell apart support twenty functions.
  const Matrix pairs = plain::tabulate(
      40, 1, [](Index i, Index) { return static_cast<double>(i % 20) + (i < 20 ? 0 : 1e-9); });
  for (const Solver solver : {Solver::dense, Solver::lanczos}) {
    EXPECT_ERROR(NumericalError, "at most K = 20",
                 Basis::thin_plate(pairs, 30, with_solver(solver)));
    EXPECT_EQ(Basis::thin_plate(pairs, 20, with_solver(solver)).size(), 20);
  }
  FitOptions options = ml();
  options.max_k = 30;
  const Model model = fit(pairs, normal(40, 3, 1), options);
  EXPECT_EQ(model.summary().candidates.back().k, 20);
  EXPECT_EQ(model.basis().summary().warnings.size(), 1);
}

TEST_F(BadInput, AJobBeyondTheMemoryLimit) {
  Context small;
  small.memory_limit = 1 << 20;
  const Matrix many = uniform(20'000, 2, 3);
  EXPECT_ERROR(OutOfMemory, "needs 8.9 GiB but the memory limit is 1.0 MiB",
               Basis::thin_plate(many, 10, with_solver(Solver::dense), small));
  EXPECT_ERROR(OutOfMemory, "eigenvectors on 20000 knots needs",
               Basis::thin_plate(many, 100, {}, small));
  EXPECT_ERROR(OutOfMemory, "needs 3.1 MiB", Basis::thin_plate(where, 20).evaluate(many, small));
  EXPECT_ERROR(OutOfMemory, "needs 3.0 GiB", fit(where, z, ml(5)).covariance(many, many, small));
}

TEST_F(BadInput, OptionsThatMakeNoSense) {
  FitOptions options = ml(5);
  options.noise_variance = -1;
  EXPECT_ERROR(InvalidInput, "noise_variance is -1", fit(where, z, options));
  options = ml(5);
  options.basis.tolerance = NAN;
  EXPECT_ERROR(InvalidInput, "tolerance is nan", fit(where, z, options));
  Context context;
  context.threads = -2;
  EXPECT_ERROR(InvalidInput, "threads is -2", fit(where, z, {}, context));
}

TEST_F(BadInput, PointsSoFarAwayThatTheBasisOverflows) {
  const Basis basis = Basis::thin_plate(1e-90 * uniform(9, 1, 1), 5);
  EXPECT_ERROR(NumericalError, "overflowed", basis.evaluate(Matrix::from_rows({{1e90}})));
}

TEST_F(BadInput, ConstantValuesAreNotBad) {
  const Model model = fit(where, plain::constant(30, 2, 0.1), ml(0, Mean::constant));
  EXPECT_TRUE(
      near(model.predict(where), {plain::constant(30, 2, 0.1), Matrix(30, 2), Matrix(30, 2)}, 0));
  EXPECT_TRUE(std::isfinite(model.summary().aic));
}

}  // namespace
}  // namespace mrts::test
