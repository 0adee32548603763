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
                        return matern(covariance.terms[0], distance) +
                               matern(covariance.terms[1], distance) + (distance == 0 ? 0.3 : 0);
                      }) *
      weights;
  for (const auto& [order, tolerance] :
       {std::pair(Index{4}, 0.1), {7, 2e-3}, {kExactOrder, 1e-10}}) {
    KernelSums sums(covariance.kernel(), sources, order);
    sums.set_weights(weights);
    EXPECT_TRUE(near(sums.at(targets).row_block(0, 12), expected, tolerance)) << order;
    EXPECT_TRUE(near(sums.at(sums.sources()).row_block(0, 1), expected.row_block(0, 1), tolerance))
        << order;
  }
}

INSTANTIATE_TEST_SUITE_P(, FastKernelSums,
                         testing::Combine(testing::Values(Layout::clustered, Layout::grid),
                                          testing::Values(1, 2, 3)));

}  // namespace
}  // namespace mrts::test
