#include <cmath>
#include <utility>

#include "core/views.hpp"
#include "cpu/radial_sums.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

constexpr double kRadians = M_PI / 180;

BasisOptions spherical(Solver solver = Solver::automatic) {
  BasisOptions options = with_solver(solver);
  options.sphere = true;
  return options;
}

Matrix in_space(const Matrix& places) {
  return plain::tabulate(places.rows(), 3, [&](Index i, Index c) {
    const double lon = kRadians * places(i, 0);
    const double lat = kRadians * places(i, 1);
    return c == 2 ? std::sin(lat) : std::cos(lat) * (c == 0 ? std::cos(lon) : std::sin(lon));
  });
}

Matrix rotated(const Matrix& places) {
  const Matrix skew = Matrix::from_rows({{0, 0.4, -0.7}, {-0.4, 0, 0.2}, {0.7, -0.2, 0}});
  const Matrix p = in_space(places) * (plain::eye(3) - skew) * plain::inverse(plain::eye(3) + skew);
  return plain::tabulate(p.rows(), 2, [&](Index i, Index c) {
    return (c == 0 ? std::atan2(p(i, 1), p(i, 0)) : std::asin(p(i, 2))) / kRadians;
  });
}

// Σ (2l + 1)/(l²(l + 1)²) Pₗ(cos θ).
double legendre_series(double angle) {
  long double before = 1;
  long double current = std::cos(angle);
  long double total = 0;
  for (Index degree = 1; degree < 200'000; ++degree) {
    const auto l = static_cast<long double>(degree);
    total += (2 * l + 1) / (l * l * (l + 1) * (l + 1)) * current;
    before =
        std::exchange(current, ((2 * l + 1) * std::cos(angle) * current - l * before) / (l + 1));
  }
  return static_cast<double>(total);
}

TEST(Sphere, RadialFunctionIsItsLegendreSeries) {
  for (const double angle : {0.01, 0.5, 1.5, 1.6, 2.0, M_PI}) {
    const Matrix point = Matrix::from_rows({{std::sin(angle) / 2, 0, std::cos(angle) / 2}});
    const double expected = legendre_series(angle);
    EXPECT_NEAR(
        1 + cpu::radial_matrix(Radial::sphere, point, Matrix::from_rows({{0, 0, 0.5}}))(0, 0),
        expected, 1e-13);
    EXPECT_NEAR(1 + radial_value<Radial::sphere>(std::pow(std::sin(angle / 2), 2)), expected,
                1e-13);
  }
  EXPECT_NEAR(legendre_series(0.5), 0.761387098553, 1e-12);
}

TEST(Sphere, EigenvaluesTendToThoseOfTheHarmonics) {
  // A Fibonacci lattice is nearly uniform, and then degree l has λ = m/(l(l + 1))², 2l + 1 times.
  const Matrix knots = plain::tabulate(1000, 2, [](Index i, Index c) {
    const auto step = static_cast<double>(i);
    return c == 0 ? step * 137.50776405 : std::asin((2 * step + 1) / 1000 - 1) / kRadians;
  });
  const Matrix expected = plain::tabulate(15, 1, [](Index k, Index) {
    const double l = std::floor(std::sqrt(k + 1));
    return 1000 / std::pow(l * (l + 1), 2);
  });
  EXPECT_TRUE(
      relatively_near(Basis::thin_plate(knots, 16, spherical()).eigenvalues(), expected, 2e-3));
}

TEST(Sphere, AllSolversAndSummationsAgreeOnTheGlobeAndOnARegion) {
  for (const double extent : {1.0, 0.01}) {
    const Matrix knots = extent * lon_lat(4000, 1);
    const Basis expected = Basis::thin_plate(knots, 16, spherical(Solver::lanczos));
    const Basis fast = Basis::thin_plate(knots, 16, spherical(Solver::hierarchical));
    EXPECT_TRUE(relatively_near(fast.eigenvalues(), expected.eigenvalues(), 1e-8));
    EXPECT_LT(fast.summary().residual, 2e-8);
    const Matrix points = extent * lon_lat(30'000, 2);
    Context exact;
    exact.summation = Summation::exact;
    Context hierarchical;
    hierarchical.summation = Summation::hierarchical;
    EXPECT_TRUE(near(fast.evaluate(points, hierarchical).row_block(0, 999),
                     fast.evaluate(points.row_block(0, 999), exact), 1e-9));
  }
  const Matrix few = lon_lat(200, 3);
  const Matrix f = Basis::thin_plate(few, 30, spherical(Solver::dense)).evaluate(few);
  EXPECT_TRUE(near(f, Basis::thin_plate(few, 30, spherical(Solver::lanczos)).evaluate(few), 1e-7));
  EXPECT_TRUE(
      near((plain::transpose(f) * f).block(1, 0, 29, 30), plain::eye(30).row_block(1, 29), 1e-10));
}

TEST(Sphere, HasNoSeamAtTheDateLineOrThePoles) {
  const Matrix spellings = Matrix::from_rows({{180, 10}, {0, 90}, {-30, 5}});
  const Matrix others = Matrix::from_rows({{-180, 10}, {77, 90}, {330, 5}});
  const Matrix knots = plain::transpose(side_by_side(
      lon_lat(60, 4).transposed(), side_by_side(spellings.transposed(), others.transposed())));
  const Basis basis = Basis::thin_plate(knots, 20, spherical());
  EXPECT_EQ(basis.knots().rows(), 63);
  EXPECT_TRUE(near(basis.evaluate(spellings), basis.evaluate(others), 1e-14));
  EXPECT_TRUE(near(basis.evaluate(Matrix::from_rows({{179.9999, 10}})),
                   basis.evaluate(Matrix::from_rows({{-179.9999, 10}})), 1e-5));
  EXPECT_ERROR(InvalidInput, "beyond ±90°", basis.evaluate(Matrix::from_rows({{10, 100}})));
  EXPECT_ERROR(InvalidInput, "beyond ±90°", Basis::thin_plate(2 * knots, 5, spherical()));
}

TEST(Sphere, RotatingTheGlobeLeavesPredictionsUnchanged) {
  const Matrix places = lon_lat(300, 5);
  const Matrix points = lon_lat(20, 6);
  const Matrix z = smooth_values(in_space(places), 2, 0.3, 7);
  for (FitOptions options : {ml(), FitOptions()}) {
    options.basis = spherical();
    options.basis.max_knots = 150;
    options.max_k = 25;
    const Model model = fit(places, z, options);
    EXPECT_TRUE(near(fit(rotated(places), z, options).predict(rotated(points)),
                     model.predict(points), 1e-4));
    model.save(scratch_path("sphere.mrts"));
    EXPECT_TRUE(
        near(Model::load(scratch_path("sphere.mrts")).predict(points), model.predict(points), 0));
  }
}

}  // namespace
}  // namespace mrts::test
