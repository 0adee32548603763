#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

using plain::transpose;

Matrix waves(MatrixView points) {
  return plain::tabulate(points.rows(), 4, [&](Index i, Index k) {
    return std::cos(static_cast<double>(k) * points(i, 0) + points(i, 1));
  });
}

Basis wave_basis(const Matrix& mixture) {
  return Basis::custom(2, mixture.cols(), [=](MatrixView points, MutableMatrixView values) {
    copy(waves(points) * mixture, values);
  });
}

class OtherBases : public testing::Test {
 protected:
  const Matrix where = uniform(60, 2, 1);
  const Matrix points = uniform(9, 2, 2);
  const Matrix z = smooth_values(where, 7, 0.4, 3);
};

TEST_F(OtherBases, BisquaresFollowTheirFormula) {
  const Basis basis =
      Basis::bisquare(Matrix::from_rows({{0, 0}, {1, 0}}), std::vector<double>{2, 0.5});
  EXPECT_TRUE(near(basis.evaluate(Matrix::from_rows({{1, 0}, {0, 2}})),
                   Matrix::from_rows({{0.5625, 1}, {0, 0}}), 1e-15));
  EXPECT_ERROR(InvalidInput, "positive", Basis::bisquare(Matrix(1, 2), Matrix(1, 1)));
}

TEST_F(OtherBases, TheAutomaticLayoutNestsGridsAndSkipsEmptyCells) {
  const Matrix square = sites(Layout::grid, 900, 2);
  EXPECT_EQ(Basis::bisquare_layout(square, 3).size(), 9 + 36 + 144);
  const Matrix diagonal = uniform(500, 1, 4) * Matrix::from_rows({{1, 1}});
  EXPECT_LE(Basis::bisquare_layout(diagonal, 3).size(), 3 * (3 + 6 + 12));
  const Matrix f = Basis::bisquare_layout(diagonal, 1).evaluate(diagonal);
  for (Index i = 0; i < f.rows(); ++i) ASSERT_GT(max_abs(f.row_block(i, 1)), 0.5);
}

TEST_F(OtherBases, PlainThinPlateFunctionsAreTheRadialOnes) {
  EXPECT_TRUE(near(Basis::plain_thin_plate(where).evaluate(points),
                   side_by_side(plain::design(points), plain::phi(points, where)), 1e-15));
}

TEST_F(OtherBases, ACallbackOrATableGivesTheFitOfTheSameFunctions) {
  const Basis thin_plate = Basis::thin_plate(where, 10);
  const Prediction expected = fit(thin_plate, where, z, ml(10)).predict(points);
  const Basis callback = Basis::custom(2, 10, [&](MatrixView at, MutableMatrixView values) {
    copy(thin_plate.evaluate(at), values);
  });
  EXPECT_TRUE(near(fit(callback, where, z, ml()).predict(points), expected, 1e-9));

  const Matrix everywhere = transpose(side_by_side(where.transposed(), points.transposed()));
  const Model model =
      fit(Basis::tabulated(everywhere, thin_plate.evaluate(everywhere)), where, z, ml());
  EXPECT_TRUE(near(model.predict(points), expected, 1e-9));
  EXPECT_ERROR(InvalidInput, "not tabulated", model.predict(uniform(1, 2, 9)));
}

TEST_F(OtherBases, ARankDeficientBasisActsAsItsColumnSpace) {
  const Model expected = fit(wave_basis(plain::eye(4)), where, z, ml());
  const Model model = fit(wave_basis(side_by_side(Matrix(4, 1), normal(4, 7, 5))), where, z, ml());
  EXPECT_TRUE(near(model.predict(points), expected.predict(points), 1e-7));
  EXPECT_NEAR(model.summary().aic, expected.summary().aic, 1e-6);
  EXPECT_EQ(model.summary().warnings.size(), 1);
}

TEST_F(OtherBases, AreSavedWithTheModelUnlessTheyAreCode) {
  const std::string path = scratch_path("other.mrts");
  for (const Basis& basis :
       {Basis::bisquare_layout(where, 2).leading(20), Basis::plain_thin_plate(points),
        Basis::tabulated(where, waves(where))}) {
    const Model model = fit(basis, where, z, ml());
    model.save(path);
    EXPECT_TRUE(near(Model::load(path).predict(where), model.predict(where), 0));
  }
  EXPECT_ERROR(InvalidInput, "cannot be saved",
               fit(wave_basis(plain::eye(4)), where, z, ml()).save(path));
}

TEST_F(OtherBases, ACallbackThatGivesNanIsAnError) {
  EXPECT_ERROR(InvalidInput, "is nan", wave_basis(plain::constant(4, 2, NAN)).evaluate(points));
}

TEST(DemmlerReinsch, IsOrthonormalAndMakesTheRoughnessDiagonal) {
  const Matrix knots = 3 * uniform(25, 2, 6);
  BasisOptions options;
  options.scaling = Scaling::demmler_reinsch;
  const Basis basis = Basis::thin_plate(knots, 25, options);
  const Matrix h = basis.evaluate(knots);
  EXPECT_TRUE(near(transpose(h) * h, plain::eye(25), 1e-9));

  // The spline through values g has J = g'(QΦQ)⁺g, and QΦQ + (I − Q) is invertible.
  const Matrix x = plain::design(knots);
  const Matrix hat = x * plain::inverse(transpose(x) * x) * transpose(x);
  const Matrix penalty =
      transpose(h) * (plain::inverse(plain::projected_phi(knots) + hat) - hat) * h;
  const std::vector<double> roughness = basis.roughness(plain::eye(25));
  EXPECT_TRUE(std::is_sorted(roughness.begin(), roughness.end()));
  EXPECT_TRUE(near(
      penalty, plain::tabulate(25, 25, [&](Index i, Index j) { return i == j ? roughness[i] : 0; }),
      1e-8 * roughness.back()));
}

TEST(Scalings, AllGiveTheSameFieldAndRoughness) {
  const Matrix where = uniform(40, 3, 7) + plain::constant(40, 3, 5);
  const Matrix z = smooth_values(where, 2, 0.3, 8);
  const Model paper = fit(where, z, ml(12));
  for (const Scaling scaling : {Scaling::autofrk, Scaling::demmler_reinsch}) {
    FitOptions options = ml(12);
    options.basis.scaling = scaling;
    const Model model = fit(where, z, options);
    EXPECT_TRUE(
        near(model.basis().evaluate(where) * model.weights(), paper.predict(where).mean, 1e-10));
    EXPECT_TRUE(relatively_near(model.basis().roughness(model.weights()),
                                paper.basis().roughness(paper.weights()), 1e-10));
  }
}

}  // namespace
}  // namespace mrts::test
