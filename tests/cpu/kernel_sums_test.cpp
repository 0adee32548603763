// Fast sums of Matérn terms, against Bessel's function pair by pair.

#include "cpu/kernel_sums.hpp"

#include "core/views.hpp"
#include "covariance/covariance.hpp"
#include "support/data.hpp"
#include "support/dense_model.hpp"

namespace mrts::test {
namespace {

class FastKernelSums : public testing::TestWithParam<std::tuple<Layout, Index>> {};

TEST_P(FastKernelSums, GainDigitsWithTheOrder) {
  const auto [layout, d] = GetParam();
  const Matrix sources = sites(layout, 2501, d);
  const Matrix weights = normal(sources.rows(), 3, 2);
  Matrix targets = 1.5 * uniform(1203, d, 3);
  copy(sources.row_block(0, 1), targets.row_block(0, 1));
  Covariance covariance;
  covariance.terms = {{0.5, 1, 0.4}, {2.5, 2, 0.05}};
  covariance.white = 0.3;
  const Matrix expected =
      plain::tabulate(12, sources.rows(),
                      [&](Index i, Index j) {
                        const double distance = plain::distance(targets, i, sources, j);
                        return matern({0.5, 1, 0.4}, distance) + matern({2.5, 2, 0.05}, distance) +
                               (distance == 0 ? 0.3 : 0);
                      }) *
      weights;
  for (const auto& [order, tolerance] :
       {std::pair(Index{4}, 0.1), {7, 2e-3}, {kExactOrder, 1e-10}}) {
    const auto sums = kernel_sums(covariance.kernel(), sources, order);
    sums->set_weights(weights);
    EXPECT_TRUE(near(sums->at(targets).row_block(0, 12), expected, tolerance)) << order;
    EXPECT_TRUE(near(sums->at_sources().row_block(0, 1), expected.row_block(0, 1), tolerance))
        << order;
    EXPECT_TRUE(near(sums->at_sources(), sums->at(sources), 2 * tolerance)) << order;
  }
}

INSTANTIATE_TEST_SUITE_P(, FastKernelSums,
                         testing::Combine(testing::Values(Layout::clustered, Layout::grid),
                                          testing::Values(1, 2, 3)));

// So many places at so many uneven times: stations, sites that are new at each time, and a track.
class SumsInTime : public testing::TestWithParam<std::pair<Index, Index>> {};

TEST_P(SumsInTime, AreThoseOfEveryPair) {
  const auto [place_count, time_count] = GetParam();
  const Matrix places = uniform(place_count, 2, 1);
  const Matrix times = uniform(time_count, 1, 2);
  Matrix sources(900, 3);
  for (Index i = 0; i < sources.rows(); ++i) {
    copy(places.row_block(i % place_count, 1), sources.block(i, 0, 1, 2));
    sources(i, 2) = times(7 * i / 5 % time_count, 0);
  }
  // The others are at times of their own, before and after the sources too.
  const Matrix targets =
      stacked({sources.row_block(0, 5), 1.4 * uniform(60, 3, 3) - plain::constant(60, 3, 0.2)});
  Covariance covariance;
  covariance.frame.time = TimeAxis();
  covariance.terms = {{1.5, 2, 0.3, 0.1}, {0.5, 1, 0.02, 1e6}, {0.5, 0.7, 0, 2}};
  covariance.white = 0.3;
  const Matrix weights = normal(sources.rows(), 2, 4);
  const Matrix expected =
      plain::tabulate(targets.rows(), sources.rows(),
                      [&](Index i, Index j) {
                        const double r =
                            plain::distance(targets.col_block(0, 2), i, sources.col_block(0, 2), j);
                        const double lag = std::abs(targets(i, 2) - sources(j, 2));
                        return matern({1.5, 2, 0.3}, r) * std::exp(-lag / 0.1) +
                               matern({0.5, 1, 0.02}, r) * std::exp(-lag / 1e6) +
                               (r == 0 ? 0.7 * std::exp(-lag / 2) + (lag == 0 ? 0.3 : 0) : 0);
                      }) *
      weights;
  const auto sums = kernel_sums(covariance.kernel(), sources, kExactOrder);
  sums->set_weights(weights);
  EXPECT_TRUE(near(sums->at(targets), expected, 1e-10));
  EXPECT_TRUE(near(sums->at_sources().row_block(0, 5), expected.row_block(0, 5), 1e-10));
}

INSTANTIATE_TEST_SUITE_P(, SumsInTime,
                         testing::Values(std::pair<Index, Index>(31, 40),
                                         std::pair<Index, Index>(450, 3),
                                         std::pair<Index, Index>(900, 900)));

}  // namespace
}  // namespace mrts::test
