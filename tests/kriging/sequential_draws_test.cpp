// Draws in space, against the sd of the prediction.

#include "formulas/normals.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

TEST(CountedNormals, HaveTheMomentsOfIndependentStandardNormals) {
  constexpr int kCount = 100'000;
  for (const std::uint64_t seed : {0, 1, 2}) {
    std::array<double, 5> totals{};
    for (int i = 0; i < kCount; ++i) {
      const double x = counted_normal(seed, i);
      const std::array<double, 5> terms = {x, x * x - 1, (x * x * x * x - 3) / 7,
                                           x * counted_normal(seed, i + 1),
                                           x * counted_normal(seed + 1, i)};
      for (std::size_t j = 0; j < terms.size(); ++j) totals[j] += terms[j];
    }
    for (const double total : totals)
      EXPECT_NEAR(total, 0, 6 * std::sqrt(kCount));  // Each term's sd is below 1.5.
  }
}

TEST(DrawsInSpace, OfAGaussianVariogramWithoutNoiseAreAsLargeAsTheErrors) {
  const Matrix where = uniform(100, 2, 1);
  FitOptions options;
  options.variogram = "1 Gau(0.3)";
  const Model model = fit(where, smooth_values(where, 1, 0, 2), options);
  const Matrix points = uniform(900, 2, 3);
  const Prediction predicted = model.predict(points);
  const Matrix draws = model.simulate(points, {20});
  for (Index i = 0; i < points.rows(); ++i) {
    for (Index j = 0; j < draws.cols(); ++j)
      ASSERT_NEAR(draws(i, j), predicted.mean(i, 0), 7 * predicted.sd(i, 0)) << i;
  }
}

}  // namespace
}  // namespace mrts::test
