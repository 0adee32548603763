#include <dlfcn.h>

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/sorting.hpp"
#include "core/unchanging.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "optimisers/minimise.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

TEST(Views, ReadRowMajorMemory) {
  const std::vector<double> memory = {1, 2, 3, 4, 5, 6};
  EXPECT_TRUE(near(MatrixView::row_major(memory.data(), 2, 3),
                   Matrix::from_rows({{1, 2, 3}, {4, 5, 6}}), 0));
}

TEST(Selection, AgreesWithSortingEvenIfItsSampleMisleads) {
  constexpr Index kCount = 100'000;
  std::vector<double> tied(kCount);
  for (Index i = 0; i < kCount; ++i) tied[i] = static_cast<double>(i * 7919 % 1009);
  std::vector<double> misleading = tied;
  for (const Index i : evenly_spaced(kCount, 4096)) misleading[i] = -1;
  for (const std::vector<double>& values : {tied, misleading}) {
    std::vector<double> sorted = values;
    std::sort(sorted.begin(), sorted.end());
    for (const Index place : {Index{0}, kCount / 10, kCount / 2, kCount - 1})
      EXPECT_EQ(nth_value(values, place), sorted[place]);
  }
}

TEST(Matrices, RefuseSizesThatOverflow) {
  EXPECT_ERROR(OutOfMemory, "cannot allocate", Matrix(Index{1} << 40U, Index{1} << 40U));
  EXPECT_ERROR(InvalidInput, "-1 rows", Matrix(-1, 2));
}

TEST(Products, TakeAnyStrides) {
  const Matrix memory = normal(40, 40, 1);
  const MatrixView sparse(memory.data(), 9, 7, 2, 80);
  const MatrixView backwards(&memory(39, 39), 7, 5, -1, -40);
  for (const MatrixView a :
       {memory.block(1, 2, 9, 7), memory.block(0, 0, 7, 9).transposed(), sparse}) {
    for (const MatrixView b :
         {memory.block(3, 3, 7, 5), memory.block(1, 1, 5, 7).transposed(), backwards}) {
      EXPECT_TRUE(near(product(a, b), Matrix(a) * Matrix(b), 1e-13));
    }
    EXPECT_TRUE(near(gram(a), plain::transpose(a) * Matrix(a), 1e-13));
  }
}

TEST(Minimise, FollowsACurvedValleyAndStopsAtABound) {
  const auto valley = [](const std::vector<double>& x) {
    return 100 * std::pow(x[1] - x[0] * x[0], 2) + std::pow(1 - x[0], 2);
  };
  const Minimum unbounded = minimise(valley, {{-1.2, -5, 5}, {1, -5, 5}}, 1e-6);
  EXPECT_TRUE(unbounded.converged);
  EXPECT_TRUE(near(unbounded.point, std::vector<double>{1, 1}, 5e-3));
  EXPECT_TRUE(near(minimise(valley, {{-1.2, -5, 0.5}, {1, -5, 5}}, 1e-6).point,
                   std::vector<double>{0.5, 0.25}, 1e-3));
}

TEST(SymmetricEigen, AgreesWithJacobi) {
  const Matrix a = gram(normal(50, 30, 2));
  const std::vector<double> expected = plain::eigenvalues(a);
  EXPECT_TRUE(near(all_eigenvalues(a), expected, 1e-11));
  const Eigenpairs pairs = leading_eigenpairs(a, 4);
  const Matrix scaled =
      plain::tabulate(30, 4, [&](Index i, Index j) { return expected[j] * pairs.vectors(i, j); });
  EXPECT_TRUE(near(a * pairs.vectors, scaled, 1e-11));
  EXPECT_TRUE(near(plain::transpose(pairs.vectors) * pairs.vectors, plain::eye(4), 1e-13));
}

TEST(CholeskyFactor, LeavesOutDependentColumns) {
  Matrix f = normal(120, 70, 3);
  copy(Matrix(f.col_block(1, 1)) + Matrix(f.col_block(33, 1)), f.col_block(40, 1));
  const Cholesky factor(gram(f), 1e-11);
  EXPECT_EQ(factor.rank(), 69);
  EXPECT_EQ(factor.rank(40), 40);
  EXPECT_EQ(factor.rank(41), 40);
  const Matrix kept = select_cols(f, factor.kept());
  EXPECT_TRUE(near(factor.lower(), plain::cholesky(plain::transpose(kept) * kept), 1e-11));
}

TEST(ParallelLoops, VisitEachPairOnce) {
  for (const Index count : {1, 2, 7, 12}) {
    Matrix visits(count, count);
    parallel_pairs(count, [&](Index a, Index b) { visits(a, b) += 1; });
    EXPECT_TRUE(
        near(visits, plain::tabulate(count, count, [](Index a, Index b) { return a <= b; }), 0));
  }
}

TEST(ParallelLoops, CarryExceptionsOut) {
  EXPECT_ERROR(Error, "seventh", parallel_for(50, [](Index i) {
                 if (i == 7) throw Error("seventh");
               }));
}

// Even a build without OpenMP may find it in the process, where its BLAS has brought it.
TEST(Contexts, LeaveTheCallersThreadCountAlone) {
  auto* setting = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_max_threads"));
  if (setting == nullptr) GTEST_SKIP() << "this process has no OpenMP";
  const int before = setting();
  Context context;
  context.threads = before + 1;
  context.progress = [&](const Progress&) { return setting() != granted_threads(before + 1); };
  EXPECT_THROW(static_cast<void>(Basis::thin_plate(uniform(50, 2, 1), 10, {}, context)), Cancelled);
  EXPECT_EQ(setting(), before);
}

TEST(Contexts, WarnOfThreadsThatTheBuildLacks) {
  Context context;
  context.threads = 2;
  const Model model = fit(uniform(30, 2, 1), normal(30, 1, 2), ml(5), context);
  const std::vector<std::string>& warnings = model.summary().warnings;
#ifdef _OPENMP
  constexpr int kExpected = 0;
#else
  constexpr int kExpected = 1;
#endif
  EXPECT_EQ(std::count(warnings.begin(), warnings.end(), kOneThreadWarning), kExpected);
}

TEST(Scoring, FollowsTheDefinitions) {
  const Prediction prediction{Matrix::from_rows({{0, 0, 0}}), {}, Matrix::from_rows({{2, 2, 1}})};
  const Scores scores = score(prediction, Matrix::from_rows({{1, NAN, -3}}));
  // CRPS is the integral of (F(x) − [x ≥ z])².
  const auto crps = [](double z, double sd) {
    double total = 0;
    for (int i = -200'000; i < 200'000; ++i) {
      const double x = (i + 0.5) * 1e-4;
      total += 1e-4 * std::pow(0.5 * std::erfc(-x / sd / std::sqrt(2)) - (x >= z ? 1 : 0), 2);
    }
    return total;
  };
  EXPECT_EQ(scores.count, 2);
  EXPECT_DOUBLE_EQ(scores.mae, 2);
  EXPECT_DOUBLE_EQ(scores.rmse, std::sqrt(5));
  EXPECT_NEAR(scores.crps, (crps(1, 2) + crps(-3, 1)) / 2, 1e-7);
  EXPECT_NEAR(scores.interval_score, (6 * 1.959964 + 40 * (3 - 1.959964)) / 2, 1e-5);
  EXPECT_DOUBLE_EQ(scores.coverage, 0.5);
}

TEST(UnchangingMemory, APromiseMovesWithItsOwnerAndIsNotCopied) {
  UnchangingMemory memory;
  const Matrix rows(10, 2);
  const auto is_promised = [&](Index first, Index count) {
    return memory.around(rows.data() + first, count * sizeof(double)) != nullptr;
  };
  static_cast<void>(memory.promise({rows.view().col_block(1, 1)}));  // It lapses at once.
  UnchangingMemory::Promise first = memory.promise({rows});
  EXPECT_TRUE(is_promised(12, 8));
  EXPECT_FALSE(is_promised(12, 9));
  UnchangingMemory::Promise second = std::move(first);
  first = second;
  EXPECT_TRUE(is_promised(0, 20));
  second = {};
  EXPECT_FALSE(is_promised(0, 1));
}

}  // namespace
}  // namespace mrts::test
