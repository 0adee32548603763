#include "basis/lanczos.hpp"

#include <cmath>

#include "core/views.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class Diagonal final : public Operator {
 public:
  explicit Diagonal(std::vector<double> entries) : entries_(std::move(entries)) {}
  void apply(MatrixView block, MutableMatrixView out) override {
    for_each_entry(block, [&](Index i, Index j) { out(i, j) = entries_[i] * block(i, j); });
  }

 private:
  std::vector<double> entries_;
};

LanczosResult solve(std::vector<double> spectrum, Index count, const Context& context = {}) {
  const Matrix none(length(spectrum), 0);
  Diagonal a(std::move(spectrum));
  return block_lanczos(a, none, {count, 1e-10, 1e-15, {}}, Job(context));
}

TEST(Lanczos, FindsEveryCopyOfARepeatedEigenvalue) {
  std::vector<double> spectrum(600);
  for (Index i = 0; i < 600; ++i) spectrum[i] = std::pow(1 + i / 6, -2);
  EXPECT_TRUE(relatively_near(solve(spectrum, 30).pairs.values,
                              MatrixView(spectrum).row_block(0, 30), 1e-10));
}

TEST(Lanczos, RestartsOnASlowlyDecayingSpectrum) {
  std::vector<double> spectrum(900);
  for (Index i = 0; i < 900; ++i) spectrum[i] = 1 / std::sqrt(20 + i);
  const LanczosResult result = solve(spectrum, 25);
  EXPECT_GT(result.restarts, 0);
  EXPECT_TRUE(near(result.pairs.vectors, plain::eye(900).col_block(0, 25), 1e-7));
}

TEST(Lanczos, SurvivesAnOperatorOfLowRank) {
  std::vector<double> spectrum(300, 1e-3);
  for (Index i = 0; i < 5; ++i) spectrum[i] = static_cast<double>(5 - i);
  EXPECT_TRUE(near(solve(spectrum, 60).pairs.values, MatrixView(spectrum).row_block(0, 60), 1e-12));
}

TEST(Lanczos, TradesMemoryForRestarts) {
  const Matrix knots = uniform(900, 2, 1);
  Context tight;
  tight.memory_limit = 4'500'000;
  const Basis basis = Basis::thin_plate(knots, 80, with_solver(Solver::lanczos), tight);
  EXPECT_TRUE(relatively_near(
      basis.eigenvalues(), Basis::thin_plate(knots, 80, with_solver(Solver::dense)).eigenvalues(),
      1e-9));
}

class LanczosAndDense : public testing::TestWithParam<std::tuple<Layout, Index>> {};

TEST_P(LanczosAndDense, SpanTheSameSpace) {
  const auto [layout, d] = GetParam();
  const Matrix knots = sites(layout, 520, d);
  const Basis lanczos = Basis::thin_plate(knots, 30, with_solver(Solver::lanczos));
  // A few more, in case K cuts through a repeated eigenvalue.
  const Basis dense = Basis::thin_plate(knots, 36, with_solver(Solver::dense));
  EXPECT_LT(lanczos.summary().products, 400);
  EXPECT_TRUE(relatively_near(lanczos.eigenvalues(), dense.leading(30).eigenvalues(), 1e-8));
  const Matrix ours(lanczos.evaluate(knots).col_block(d + 1, 29 - d));
  const Matrix theirs(dense.evaluate(knots).col_block(d + 1, 35 - d));
  EXPECT_TRUE(near(theirs * (plain::transpose(theirs) * ours), ours, 1e-7));
}

INSTANTIATE_TEST_SUITE_P(, LanczosAndDense,
                         testing::Combine(testing::Values(Layout::uniform, Layout::clustered,
                                                          Layout::grid),
                                          testing::Values(1, 2, 3)),
                         [](const auto& test) {
                           return to_string(std::get<0>(test.param)) +
                                  std::to_string(std::get<1>(test.param));
                         });

}  // namespace
}  // namespace mrts::test
