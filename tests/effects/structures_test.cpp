// The structures of M that have one parameter.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

using plain::transpose;

Matrix distances(const Matrix& points) {
  return plain::tabulate(points.rows(), points.rows(),
                         [&](Index i, Index j) { return plain::distance(points, i, points, j); });
}

// Brownian surfaces: increments have the distance for their variance.
Matrix brownian_values(const Matrix& where, Index replicates) {
  const Matrix sigma = plain::constant(where.rows(), where.rows(), 2) - 0.5 * distances(where);
  return plain::cholesky(sigma) * normal(where.rows(), replicates, 3) +
         0.05 * normal(where.rows(), replicates, 4);
}

// Whether the block of M for the rough functions is a multiple of V' `kernel` V, for their values V
// at the knots.
testing::AssertionResult is_projection_of(const Model& model, const Matrix& kernel) {
  const Basis& basis = model.basis();
  const Index first = basis.dimension() + 1;
  const Index count = basis.size() - first;
  const Matrix v(basis.evaluate(basis.knots()).col_block(first, count));
  const Matrix expected = transpose(v) * kernel * v;
  const Matrix m(model.weight_covariance().block(first, first, count, count));
  return near(1 / plain::trace(m) * m, 1 / plain::trace(expected) * expected, 1e-9);
}

class BrownianStructure : public testing::TestWithParam<Index> {};

TEST_P(BrownianStructure, ProjectsMinusTheDistanceAndPredictsAsADenseModel) {
  const Matrix where = uniform(50, GetParam(), 1);
  const Matrix z = brownian_values(where, 2);
  FitOptions options;
  options.structure = Structure::brownian;
  options.fine_scale = FineScale::none;
  options.k = 15;
  const Model model = Model::from_bytes(fit(where, z, options).to_bytes());
  EXPECT_EQ(model.summary().structure, Structure::brownian);
  EXPECT_TRUE(is_projection_of(model, -1 * distances(Matrix(model.basis().knots()))));
  const Matrix points = uniform(7, GetParam(), 2);
  EXPECT_TRUE(near(model.predict(points), DenseModel(model, where, z).predict(points), 1e-7));
}

INSTANTIATE_TEST_SUITE_P(, BrownianStructure, testing::Values(1, 2, 3));

TEST(SplineStructure, FollowsTheAnisotropyOfTheFineScale) {
  const Matrix where = uniform(120, 2, 1);
  FitOptions options;
  options.structure = Structure::spline;
  options.anisotropy = Anisotropy::geometric;
  options.fine_scale = FineScale::exponential;
  options.k = 15;
  const Model model =
      fit(where, brownian_values(where * Matrix::from_rows({{1, 0.2}, {0, 0.3}}), 5), options);
  ASSERT_GT(max_abs(model.summary().anisotropy - plain::eye(2)), 0.3);
  const Matrix knots = Matrix(model.basis().knots()) * transpose(model.summary().anisotropy);
  EXPECT_TRUE(is_projection_of(model, plain::phi(knots, knots)));
}

TEST(Structures, AreToldApartByDefault) {
  const Matrix where = uniform(200, 2, 1);
  const Matrix v(Basis::thin_plate(where, 40).evaluate(where).col_block(3, 37));
  const Matrix r = distances(where);
  const Matrix fine =
      plain::cholesky(plain::tabulate(
          200, 200, [&](Index i, Index j) { return 1e-3 * std::exp(-r(i, j) / 0.05); })) *
      normal(200, 15, 5);
  FitOptions options;
  options.k = 40;
  options.fine_scale = FineScale::exponential;
  for (const auto& [structure, kernel] :
       {std::pair(Structure::spline, 100 * plain::phi(where, where)),
        std::pair(Structure::brownian, -1 * r)}) {
    const Matrix smooth = v * plain::cholesky(transpose(v) * kernel * v) * normal(37, 15, 6);
    const Matrix planes = plain::design(where) * (10 * normal(3, 15, 7));
    EXPECT_EQ(fit(where, planes + smooth + fine, options).summary().structure, structure);
  }
}

// The average is of the two M as each is found alone, but for the widening that all three share.
TEST(Structures, ShrunkIsTheAverageOfTheSplineAndTheUnstructured) {
  const Matrix where = uniform(60, 2, 1);
  const Matrix z = smooth_values(where, 30, 0.4, 2);
  FitOptions options;
  options.k = 12;
  options.fine_scale = FineScale::none;
  const auto fitted = [&](Structure structure) {
    options.structure = structure;
    return fit(where, z, options);
  };
  const Model shrunk = fitted(Structure::shrunk);
  EXPECT_EQ(shrunk.summary().structure, Structure::shrunk);
  const auto m = [](const Model& model) { return conditioning_covariance(model.impl().effects()); };
  EXPECT_TRUE(
      near(2 * m(shrunk), m(fitted(Structure::spline)) + m(fitted(Structure::unstructured)), 1e-8));
}

TEST(Structures, AreChosenAlikeForADiagonalCovarianceAndForRelativeVariances) {
  const Matrix where = uniform(90, 2, 1);
  const Matrix variances =
      plain::tabulate(90, 1, [](Index i, Index) { return i % 2 == 0 ? 1e-3 : 4e-2; });
  const Matrix z =
      smooth_values(where, 25, 0, 2) + plain::tabulate(90, 90, [&](Index i, Index j) {
                                         return i == j ? 3 * std::sqrt(variances(i, 0)) : 0;
                                       }) * normal(90, 25, 3);
  Sites relative(where);
  relative.relative_variance = variances;
  Sites sparse(where);
  for (Index i = 0; i < 90; ++i) sparse.noise_covariance.push_back({i, i, variances(i, 0)});
  FitOptions options;
  options.fine_scale = FineScale::none;
  options.max_k = 30;
  EXPECT_TRUE(
      near(fit(sparse, z, options).predict(where), fit(relative, z, options).predict(where), 1e-7));
}

TEST(Structures, RefuseBrownianWithoutKnotsOrWithThePapersMethod) {
  const Matrix where = uniform(30, 2, 1);
  const Matrix z = normal(30, 1, 2);
  FitOptions options;
  options.structure = Structure::brownian;
  EXPECT_ERROR(InvalidInput, "needs a thin-plate basis",
               fit(Basis::bisquare(uniform(4, 2, 3), plain::constant(4, 1, 1)), where, z, options));
  options.method = Method::ml;
  EXPECT_ERROR(InvalidInput, "use the method auto", fit(where, z, options));
}

}  // namespace
}  // namespace mrts::test
