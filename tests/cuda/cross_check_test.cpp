// The CUDA path against the CPU path. No size is a multiple of a tile.

#include "basis/knots.hpp"
#include "core/views.hpp"
#include "cpu/dense.hpp"
#include "cpu/exact.hpp"
#include "cpu/radial_sums.hpp"
#include "cuda/module.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {
namespace {

class CrossCheck : public testing::TestWithParam<std::tuple<std::string, Index>> {
 protected:
  void SetUp() override {
    if (const std::string why = activate(std::get<0>(GetParam())); !why.empty())
      GTEST_SKIP() << "no GPU: " << why;
  }

  void expect_same_basis(Solver solver, const Context& context, std::size_t warnings) const {
    const Basis ours = Basis::thin_plate(where, 21, with_solver(solver), context);
    const Basis expected = Basis::thin_plate(where, 21, with_solver(Solver::dense), cpu);
    EXPECT_EQ(ours.summary().device, Device::cuda);
    EXPECT_EQ(ours.summary().solver, solver);
    EXPECT_EQ(ours.summary().warnings.size(), warnings);
    EXPECT_TRUE(relatively_near(ours.eigenvalues(), expected.eigenvalues(), 1e-9));
    EXPECT_TRUE(near(ours.evaluate(where, cpu), expected.evaluate(where, cpu), 1e-7));
  }

  const Index d = std::get<1>(GetParam());
  const Radial radial = static_cast<Radial>(d);
  const Matrix where = uniform(261, d, 1);
  const Matrix points = 1.2 * uniform(601, d, 2);
  const Context cpu = on(Device::cpu);
  const Context gpu = on(Device::cuda);
};

TEST_P(CrossCheck, Phi) {
  for (const MatrixView rows : {where.view(), points.row_block(0, 1), points.row_block(3, 129)}) {
    Matrix phi(rows.rows(), where.rows());
    cuda::load_module().open({})->assemble(radial, rows, where, phi);
    EXPECT_TRUE(near(phi, cpu::radial_matrix(radial, rows, where), 1e-15));
  }
}

TEST_P(CrossCheck, ProjectedPhi) {
  const Knots knots = choose_knots(where, where.rows(), false, Job(cpu));
  Matrix expected = cpu::radial_matrix(radial, knots.points, knots.points);
  cpu::project_lower(expected, knots.u, expected * knots.u);
  Matrix projected(where.rows(), where.rows());
  cuda::load_module().open({})->project(radial, knots.points, knots.u, projected);
  mirror_lower(expected);
  mirror_lower(projected);
  EXPECT_TRUE(near(projected, expected, 1e-14));
}

TEST_P(CrossCheck, BasisBySyevdx) {
  expect_same_basis(Solver::dense, gpu, 0);
}

TEST_P(CrossCheck, BasisByLanczosOnStoredPhi) {
  expect_same_basis(Solver::lanczos, gpu, 0);
}

TEST_P(CrossCheck, BasisByLanczosOnTiles) {
  Context cramped = gpu;
  cramped.gpu.memory_limit = 500'000;  // Φ takes 545,000.
  expect_same_basis(Solver::lanczos, cramped, 1);
}

TEST_P(CrossCheck, BasisByLanczosWithRestartsOnTheDevice) {
  const Matrix more = uniform(601, d, 3);
  Context tight = gpu;
  tight.memory_limit = 1'300'000;      // Leaves room for few vectors,
  tight.gpu.memory_limit = 2'500'000;  // and this for them but not for Φ.
  const Basis ours = Basis::thin_plate(more, 21, with_solver(Solver::lanczos), tight);
  ASSERT_EQ(ours.summary().warnings.size(), 1);
  EXPECT_EQ(ours.summary().warnings[0].find("on the host"), std::string::npos);
  EXPECT_TRUE(relatively_near(
      ours.eigenvalues(),
      Basis::thin_plate(more, 21, with_solver(Solver::dense), cpu).eigenvalues(), 1e-8));
}

TEST_P(CrossCheck, SubspaceOnAGridWithKEqualToM) {
  const Matrix grid = sites(Layout::grid, 60, d);
  const Matrix f(Basis::thin_plate(grid, grid.rows(), with_solver(Solver::dense), gpu)
                     .evaluate(grid, gpu)
                     .col_block(d + 1, grid.rows() - d - 1));
  const Matrix x = plain::design(grid);
  EXPECT_TRUE(near(
      f * plain::transpose(f) + x * plain::inverse(plain::transpose(x) * x) * plain::transpose(x),
      plain::eye(grid.rows()), 1e-7));
}

TEST_P(CrossCheck, Sphere) {
  const Matrix places = lon_lat(140 + 7 * d, 8);
  const Matrix targets = lon_lat(70, 9);
  BasisOptions options = with_solver(d == 1 ? Solver::lanczos : Solver::dense);
  options.sphere = true;
  EXPECT_TRUE(near(Basis::thin_plate(places, 16, options, gpu).evaluate(targets, gpu),
                   Basis::thin_plate(places, 16, options, cpu).evaluate(targets, cpu), 1e-7));
}

TEST_P(CrossCheck, Evaluation) {
  const Basis basis = Basis::thin_plate(where, 13, {}, cpu);
  const Matrix by_rows = plain::transpose(points);
  EXPECT_TRUE(near(basis.evaluate(by_rows.transposed(), gpu), basis.evaluate(points, cpu), 1e-9));
  EXPECT_TRUE(near(basis.leading(d + 1).evaluate(points, gpu), plain::design(points), 0));
}

TEST_P(CrossCheck, WeightedSums) {
  const Spline spline{radial, {}, where, normal(where.rows(), 5, 3), normal(d + 1, 7, 4)};
  const Matrix scales = uniform(points.rows(), 1, 5);
  const Matrix values = normal(points.rows(), 3, 6);
  Matrix ours = plain::constant(7, 10, 1);
  Matrix expected = ours;
  cuda::load_module().open({})->evaluator(spline)->accumulate(
      points, scales, values, ours.col_block(0, 7), ours.col_block(7, 3));
  cpu::exact_evaluator(spline)->accumulate(points, scales, values, expected.col_block(0, 7),
                                           expected.col_block(7, 3));
  EXPECT_TRUE(near(ours, expected, 1e-9));
}

TEST_P(CrossCheck, FitAndPrediction) {
  const Matrix z = smooth_values(where, 5, 0.5, 7);
  for (const Solver solver : {Solver::dense, Solver::lanczos}) {
    FitOptions options = ml(0, Mean::constant);
    options.max_k = 17;
    options.basis.solver = solver;
    const Model ours = fit(where, z, options, gpu);
    const Model expected = fit(where, z, options, cpu);
    EXPECT_EQ(ours.summary().device, Device::cuda);
    EXPECT_EQ(ours.summary().k, expected.summary().k);
    EXPECT_NEAR(ours.summary().aic, expected.summary().aic, 1e-6);
    EXPECT_TRUE(near(ours.predict(points, gpu), expected.predict(points, cpu), 1e-7));
  }
}

INSTANTIATE_TEST_SUITE_P(
    , CrossCheck, testing::Combine(testing::ValuesIn(cuda_targets()), testing::Values(1, 2, 3)),
    [](const auto& test) {
      return std::get<0>(test.param) + "_" + std::to_string(std::get<1>(test.param)) + "d";
    });

}  // namespace
}  // namespace mrts::test
