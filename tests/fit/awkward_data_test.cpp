// Awkward data gives a right answer, or a message with the cause and the remedy.

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class Awkward : public testing::TestWithParam<Method> {
 protected:
  Awkward() { options.method = GetParam(); }

  Prediction predict(const Sites& sites, const Matrix& values) const {
    return fit(sites, values, options).predict(points);
  }

  FitOptions options;
  const Matrix where = uniform(80, 2, 1);
  const Matrix points = plain::constant(7, 2, 0.2) + 0.6 * uniform(7, 2, 2);
};

TEST_P(Awkward, RepeatedAndNearlyRepeatedSites) {
  const auto field = [](const Matrix& s) {
    return plain::tabulate(
        s.rows(), 1, [&](Index i, Index) { return std::sin(3 * s(i, 0)) + s(i, 1) * s(i, 1); });
  };
  for (const double jitter : {0.0, 1e-13, 1e-8}) {
    const Matrix twice =
        plain::tabulate(160, 2, [&](Index i, Index c) { return where(i % 80, c); }) +
        jitter * normal(160, 2, 3);
    for (const double noise : {0.0, 0.05})
      EXPECT_TRUE(
          near(predict(twice, field(twice) + noise * normal(160, 1, 4)).mean, field(points), 0.1))
          << jitter;
  }
}

TEST_P(Awkward, ConstantValues) {
  Matrix z = plain::constant(80, 3, -7.3);
  z(4, 1) = NAN;
  EXPECT_TRUE(
      near(predict(where, z), {plain::constant(7, 3, -7.3), Matrix(7, 3), Matrix(7, 3)}, 1e-12));
}

TEST_P(Awkward, ValuesExactlyOnAPlane) {
  const Matrix slopes = Matrix::from_rows({{5, 1}, {2, 0}, {-3, 4}});
  Matrix z = plain::design(where) * slopes;
  for (const bool has_gap : {false, true}) {
    if (has_gap) z(3, 1) = NAN;
    const Prediction prediction = predict(where, z);
    EXPECT_TRUE(near(prediction.mean, plain::design(points) * slopes, 1e-6));
    EXPECT_LT(max_abs(prediction.sd_obs), 1e-3);
  }
}

TEST_P(Awkward, MostlyZeros) {
  Matrix z(80, 4);
  z(5, 0) = 30;
  z(17, 2) = 2;
  const Prediction prediction = predict(where, z);
  EXPECT_LT(max_abs(prediction.mean), 10);
  EXPECT_GT(prediction.sd_obs(0, 0), 0.1);
}

TEST_P(Awkward, AHandfulOfRows) {
  for (Index n = 4; n <= 9; ++n) {
    const Prediction prediction = predict(where.row_block(0, n), normal(n, 1, 5));
    EXPECT_GT(prediction.sd_obs(0, 0), 0) << n;
    EXPECT_LT(max_abs(prediction.mean), 20) << n;
  }
  EXPECT_ERROR(InvalidInput, "too few distinct sites",
               predict(where.row_block(0, 2), normal(2, 1, 5)));
  EXPECT_ERROR(InvalidInput, "too few distinct sites",
               predict(plain::constant(80, 2, 1), normal(80, 1, 5)));
  EXPECT_ERROR(InvalidInput, "every value is missing", predict(where, plain::constant(80, 2, NAN)));
}

TEST_P(Awkward, AReplicateWithOneValueOrNone) {
  Matrix z = smooth_values(where, 6, 0.3, 6);
  fill(z.block(1, 4, 79, 2), NAN);
  z(0, 5) = NAN;
  const Model model = fit(where, z, options);
  const Prediction prediction = model.predict(points);
  EXPECT_NEAR(prediction.mean(0, 5), model.summary().mean_value, 1e-12);
  EXPECT_GT(prediction.sd(0, 5), prediction.sd(0, 4));
  EXPECT_GT(prediction.sd(0, 4), prediction.sd(0, 3));
}

TEST_P(Awkward, ConstantOrCollinearCovariates) {
  Matrix x = normal(80, 2, 7);
  Sites sites(where);
  sites.covariates = x;
  options.names.covariates = {"height", "depth"};
  copy(-2.0 * Matrix(x.col_block(0, 1)) + plain::constant(80, 1, 3), x.col_block(1, 1));
  EXPECT_ERROR(InvalidInput, "\"depth\" is collinear", fit(sites, normal(80, 1, 8), options));
  fill(x.col_block(0, 1), 0.1);
  EXPECT_ERROR(InvalidInput, "\"height\" is constant", fit(sites, normal(80, 1, 8), options));
  x(2, 0) = NAN;
  EXPECT_ERROR(InvalidInput, "covariates(2, 0) is nan", fit(sites, normal(80, 1, 8), options));
}

TEST_P(Awkward, ACoordinateAsACovariate) {
  const Matrix z = smooth_values(where, 2, 0.2, 9);
  Sites sites(where);
  sites.covariates = where.col_block(0, 1);
  Sites targets(points);
  targets.covariates = points.col_block(0, 1);
  EXPECT_TRUE(near(fit(sites, z, options).predict(targets).mean, predict(where, z).mean, 0.15));
}

TEST_P(Awkward, FlatLongitudesThatWrapOrSpanTheGlobe) {
  options.names.coordinates = {"Longitude", "Latitude"};
  options.k = 3;
  const auto warnings = [&](const Matrix& places) {
    return fit(places, normal(80, 1, 1), options).summary().warnings;
  };
  const Matrix pacific = plain::tabulate(80, 2, [&](Index i, Index c) {
    return c == 0 ? std::remainder(170 + 20 * where(i, 0), 360) : where(i, 1);
  });
  EXPECT_NE(warnings(pacific).at(0).find("date line"), std::string::npos);
  EXPECT_NE(warnings(lon_lat(80, 1)).at(0).find("much of the globe"), std::string::npos);
  EXPECT_TRUE(warnings(30 * where).empty());
}

INSTANTIATE_TEST_SUITE_P(, Awkward, testing::Values(Method::automatic, Method::ml),
                         [](const auto& test) { return std::string(to_string(test.param)); });

}  // namespace
}  // namespace mrts::test
