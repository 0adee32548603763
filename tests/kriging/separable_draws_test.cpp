// Draws in time before any data, against the covariance from Bessel's function.

#include "kriging/separable_draws.hpp"

#include "core/views.hpp"
#include "covariance/covariance.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

Kernel kernel_in_time() {
  Covariance covariance;
  covariance.frame.time = TimeAxis();
  covariance.terms = {{2.5, 2, 0.3, 0.2}, {0.5, 0.3, 0.1, 1e12}, {0.5, 0.2, 0, 0.5}};
  covariance.white = 0.01;
  return covariance.kernel();
}

double covariance_in_time(MatrixView rows, Index i, Index j) {
  const double r = plain::distance(rows.col_block(0, 2), i, rows.col_block(0, 2), j);
  const double lag = std::abs(rows(i, 2) - rows(j, 2));
  return matern({2.5, 2, 0.3}, r) * std::exp(-lag / 0.2) + matern({0.5, 0.3, 0.1}, r) +
         (r == 0 ? 0.2 * std::exp(-lag / 0.5) + (lag == 0 ? 0.01 : 0) : 0);
}

// So many rows that go round some places, at uneven times in turn.
Matrix rows_in_time(Index count, Index places, Index times, unsigned seed) {
  const Matrix where = uniform(places, 2, seed);
  std::vector<double> when = to_vector(uniform(times, 1, seed + 1));
  std::sort(when.begin(), when.end());
  return plain::tabulate(count, 3, [&](Index i, Index c) {
    return c < 2 ? where(i % places, c) : when[i * times / count];
  });
}

// The places and the times of 900 sites: stations, a few large surveys, and a track.
class DrawsInTime : public testing::TestWithParam<std::pair<Index, Index>> {};

TEST_P(DrawsInTime, HaveTheVarianceOfEachContrast) {
  constexpr Index kDraws = 2000;
  const Matrix sites = rows_in_time(900, GetParam().first, GetParam().second, 1);
  const Matrix points = stacked({rows_in_time(600, 150, 4, 3), sites.row_block(450, 1)});
  const Matrix rows = stacked({sites, points});
  const Context context;
  Random random(1);
  const Matrix draws =
      separable_draws(kernel_in_time(), sites, points, 0.01, kDraws, random, Job(context));
  ASSERT_EQ(draws.rows(), rows.rows());
  EXPECT_TRUE(near(draws.row_block(1500, 1), draws.row_block(450, 1), 1e-4));
  for (Index i = 0; i < 1500; i += 37)
    EXPECT_NEAR(squared_norm(draws.row_block(i, 1)) / kDraws / 2.51, 1, 5 * std::sqrt(2.0 / kDraws))
        << i;
  // Each row less the next at its place, or less one that is some way on in either list.
  for (const Index step : {30, 150, 450, 700}) {
    for (Index i = 0; i + step < 1500; i += 37) {
      const Matrix change = Matrix(draws.row_block(i + step, 1)) - Matrix(draws.row_block(i, 1));
      const double variance = 2 * (2.51 - covariance_in_time(rows, i, i + step));
      // Five standard errors.
      EXPECT_NEAR(squared_norm(change) / kDraws / variance, 1, 5 * std::sqrt(2.0 / kDraws))
          << i << ' ' << step;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(, DrawsInTime,
                         testing::Values(std::pair<Index, Index>(30, 30),
                                         std::pair<Index, Index>(450, 2),
                                         std::pair<Index, Index>(900, 900)));

}  // namespace
}  // namespace mrts::test
