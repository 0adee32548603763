#include <cmath>

#include "support/data.hpp"

namespace mrts::test {
namespace {

using Texts = std::vector<std::string>;
using Numbers = std::vector<Index>;

MatchedColumns matched(const Texts& wanted, const Texts& columns) {
  Names names;
  names.coordinates = wanted;
  names.covariates = {"dist"};
  return match_coordinates(names, wanted.empty() ? 2 : static_cast<Index>(wanted.size()), columns);
}

TEST(Columns, MatchInAnyCaseAndWithAUnit) {
  EXPECT_EQ(find_column({"Z", "z"}, "z"), 1);
  EXPECT_EQ(find_column({"a", "HÖHE"}, "höhe"), 1);
  EXPECT_EQ(find_column({"a", "Depth (m)"}, "depth"), 1);
  EXPECT_EQ(find_column({"a", "depth"}, "Depth (m)"), 1);
  EXPECT_EQ(find_column({"depth (ft)"}, "depth (m)"), std::nullopt);
  EXPECT_ERROR(InvalidInput, "both named", find_column({"Depth", "DEPTH"}, "depth"));
}

TEST(Coordinates, MatchTheirSynonymsWhereverTheyStand) {
  for (const Texts& columns :
       {Texts{"LAT", "LON"}, {"Latitude", "Longitude", "x", "y"}, {"site_lat", "lng"}}) {
    const MatchedColumns found = matched({"lon", "lat"}, columns);
    EXPECT_EQ(found.columns, (Numbers{1, 0})) << columns[0];
    EXPECT_EQ(found.warning, "");
  }
  EXPECT_EQ(matched({"y", "x"}, {"easting", "northing"}).columns, (Numbers{1, 0}));
}

TEST(Coordinates, OfOtherNamesGoInOrderWithAWarning) {
  for (const Texts& columns : {Texts{"a", "b"}, {"lon", "b"}, {"x", "y"}, {"x", "y", "dist"}}) {
    const MatchedColumns found = matched({"lon", "lat"}, columns);
    EXPECT_EQ(found.columns, (Numbers{0, 1})) << columns[0];
    EXPECT_NE(found.warning.find("as the model's lon, lat"), std::string::npos);
  }
  EXPECT_EQ(matched({}, {"lat", "lon"}).columns, (Numbers{0, 1}));
  EXPECT_EQ(matched({}, {"lat", "lon"}).warning, "");
}

TEST(Coordinates, AreRefusedIfANameContradictsTheirOrder) {
  for (const Texts& columns : {Texts{"LAT", "b"}, {"a", "longitude"}, {"y", "x"}, {"a", "depth"}})
    EXPECT_ERROR(InvalidInput, "in that order", matched({"lon", "lat"}, columns));
  for (const Texts& columns : {Texts{"lon", "dist"}, {"a", "b", "c"}, {"lon"}})
    EXPECT_ERROR(InvalidInput, "cannot be told", matched({"lon", "lat"}, columns));
}

TEST(Coordinates, InDegreesDoNotStandForThoseOfAProjection) {
  Names names;
  names.coordinates = {"x", "y"};
  names.crs = "EPSG:32632";
  EXPECT_ERROR(InvalidInput, "map projection", match_coordinates(names, 2, {"lon", "lat"}));
  names.crs = "EPSG:4326";
  EXPECT_EQ(match_coordinates(names, 2, {"lon", "lat"}).columns, (Numbers{0, 1}));
}

TEST(Layers, GoByTheirTimeTheirPeriodOrTheirDay) {
  Names dated;
  dated.has_dates = true;
  const std::vector<double> times = {10, 11, 11.5, 13};
  EXPECT_EQ(match_layers({{11.5, 10.5}}, times, dated), (Numbers{1, 0, 0, -1}));
  EXPECT_EQ(match_layers({{11, 12}, true, Calendar::gregorian, {{10, 11}, {11, 12}}}, times, dated),
            (Numbers{0, 1, 1, -1}));
  // 1 March 1972 is day 790, or 789 without leap days.
  EXPECT_EQ(match_layers({{789, 790}, true, Calendar::no_leap}, {789, 790}, dated),
            (Numbers{-1, 0}));
  EXPECT_ERROR(InvalidInput, "same kind", match_layers({{2020, 2021}, false}, times, dated));
}

TEST(Columns, OfCovariatesFollowTheSameRule) {
  const Texts wanted = {"height", "slope"};
  EXPECT_EQ(match_covariates(wanted, {"SLOPE", "other", "Height"}).columns, (Numbers{2, 0}));
  EXPECT_NE(match_covariates(wanted, {"h", "slope"}).warning, "");
  EXPECT_ERROR(InvalidInput, "in that order", match_covariates(wanted, {"slope", "h"}));
  EXPECT_ERROR(InvalidInput, "needs the covariates", match_covariates(wanted, {"slope"}));
}

TEST(Classes, MatchExactlyAndThenInAnyCaseOrAsNumbers) {
  const Category soil{"soil", {"1", "Clay", "clay", "ÉRDŐ", "ГЛИНА", "ĐẤT"}};
  EXPECT_EQ(match_classes(soil, {"1.0", "clay", "CLAY", "érdő", " глина", "đất", "sand", "\xC3"}),
            (Numbers{0, 2, 1, 3, 4, 5, -1, -1}));
}

TEST(Predictions, WarnOfPointsAndCovariatesFarOutsideTheFit) {
  const Matrix where = uniform(60, 2, 1);
  const Matrix height = uniform(60, 1, 2);
  Sites data(where);
  data.covariates = height;
  FitOptions options = ml(6, Mean::constant);
  options.names.covariates = {"height"};
  const Model model =
      Model::from_bytes(fit(data, smooth_values(where, 1, 0.1, 3), options).to_bytes());
  const auto warnings = [&](double x, double covariate) {
    const Matrix point = Matrix::from_rows({{x, 0.5}});
    const Matrix own = Matrix::from_rows({{covariate}});
    Sites points(point);
    points.covariates = own;
    return model.predictive(points).warnings();
  };
  EXPECT_EQ(warnings(1.9, -0.8), Texts());
  EXPECT_EQ(warnings(2.6, 0.5).at(0).rfind("1 points are far outside the sites", 0), 0);
  EXPECT_NE(warnings(0.5, 2.1).at(0).find("\"height\" far outside"), std::string::npos);
}

TEST(Fit, WarnsOfAnglesAndOfNothingElseThatFillsATurn) {
  const auto warns = [](const Matrix& where, const auto& value_at) {
    Matrix values(where.rows(), 1);
    for (Index i = 0; i < where.rows(); ++i) values(i, 0) = value_at(i);
    const Texts warnings = fit(where, values, ml(5)).summary().warnings;
    return std::any_of(warnings.begin(), warnings.end(), [](const std::string& text) {
      return text.find("angles") != std::string::npos;
    });
  };
  for (unsigned seed = 1; seed <= 10; ++seed) {
    const Matrix where = uniform(150, 2, seed);
    const Matrix noise = normal(150, 1, seed + 10);
    const Matrix flat = uniform(150, 1, seed + 20);
    const auto north = [&](Index i) { return 80 * (where(i, 0) - 0.5) + 8 * noise(i, 0); };
    EXPECT_TRUE(warns(where, [&](Index i) { return std::fmod(360 + north(i), 360); }));
    EXPECT_TRUE(warns(where, [&](Index i) { return std::remainder(180 + north(i), 360) / 57.3; }));
    EXPECT_FALSE(warns(where, [&](Index i) { return 360 * flat(i, 0); }));
    EXPECT_FALSE(warns(where, [&](Index i) { return 360 * where(i, 0); }));
    EXPECT_FALSE(warns(where, [&](Index i) { return i < 2 ? 355 : 10 * flat(i, 0); }));
  }
}

}  // namespace
}  // namespace mrts::test
