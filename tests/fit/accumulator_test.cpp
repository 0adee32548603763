#include <cmath>
#include <thread>

#include "core/views.hpp"
#include "data/observations.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class Streaming : public testing::Test {
 protected:
  Streaming() {
    sites.covariates = x;
    sites.relative_variance = variances;
    targets.covariates = x.row_block(0, 9);
  }

  void add(Accumulator& sums, Index first, Index count) const {
    std::vector<Index> rows = all_indices(count);
    for (Index& row : rows) row += first;
    sums.add(SomeSites(sites, rows).sites, z.row_block(first, count));
  }

  Model in_blocks(const FitOptions& options) const {
    Accumulator sums(basis, z.cols(), options);
    Accumulator other = sums;
    add(sums, 0, 1);
    add(sums, 1, 70);
    add(other, 71, 0);
    add(other, 71, 49);
    sums.merge(other);
    return sums.finish();
  }

  const Matrix where = uniform(120, 2, 1);
  const Matrix x = normal(120, 2, 2) + plain::constant(120, 2, 1e4);
  const Matrix variances = uniform(120, 1, 3) + plain::constant(120, 1, 0.5);
  Matrix z = smooth_values(where, 5, 0.5, 4) + plain::constant(120, 5, 1e4);
  const Basis basis = Basis::thin_plate(where, 12);
  Sites sites{where};
  Sites targets{where.row_block(0, 9)};
};

TEST_F(Streaming, GivesTheFitOfAllTheRowsAtOnce) {
  const Model model = in_blocks(ml(0, Mean::constant));
  const Model expected = fit(basis, sites, z, ml(0, Mean::constant));
  EXPECT_TRUE(near(model.predict(targets), expected.predict(targets), 1e-9));
  EXPECT_TRUE(near(model.summary().bounds, expected.summary().bounds, 0));
  EXPECT_EQ(model.summary().sites, 120);
}

TEST_F(Streaming, CombinesDifferentGapsInEachBlock) {
  z(3, 0) = z(3, 1) = z(100, 1) = z(100, 2) = NAN;
  EXPECT_TRUE(near(in_blocks(ml(12, Mean::constant)).predict(targets),
                   fit(basis, sites, z, ml(12, Mean::constant)).predict(targets), 1e-7));
}

TEST_F(Streaming, FitsTheSplineStructureByDefaultAndSaysWhatItLeftOut) {
  z = Matrix(z.col_block(0, 1));
  FitOptions options;
  const Model model = in_blocks(options);
  EXPECT_NE(model.summary().warnings.at(0).find("no fine-scale term"), std::string::npos);
  options.fine_scale = FineScale::none;
  EXPECT_TRUE(near(model.predict(targets), fit(basis, sites, z, options).predict(targets), 1e-8));
}

TEST_F(Streaming, RefusesToMergeBisquaresOfOtherRadii) {
  const auto with_radius = [&](double radius) {
    return Accumulator(Basis::bisquare(where.row_block(0, 4), plain::constant(4, 1, radius)), 5);
  };
  Accumulator sums = with_radius(1);
  sums.merge(with_radius(1));
  EXPECT_ERROR(InvalidInput, "differ in their basis", (sums.merge(with_radius(2)), 0));
}

TEST_F(Streaming, FitsTheBrownianStructure) {
  z = Matrix(z.col_block(0, 1));
  FitOptions options;
  options.structure = Structure::brownian;
  options.fine_scale = FineScale::none;
  const Model model = in_blocks(options);
  EXPECT_EQ(model.summary().structure, Structure::brownian);
  EXPECT_TRUE(near(model.predict(targets), fit(basis, sites, z, options).predict(targets), 1e-8));
}

TEST_F(Streaming, RefusesByNameAndLosesNothing) {
  FitOptions options;
  options.fine_scale = FineScale::exponential;
  EXPECT_ERROR(InvalidInput, "fine-scale term", Accumulator(basis, 5, options));
  Accumulator sums(basis, 5, ml());
  EXPECT_ERROR(InvalidInput, "every value is missing", sums.finish());
  add(sums, 0, 60);
  const std::string before = sums.to_bytes();
  Sites correlated(where);
  correlated.noise_covariance = {{0, 0, 1}};
  EXPECT_ERROR(InvalidInput, "noise_covariance", sums.add(correlated, z));
  EXPECT_ERROR(InvalidInput, "differ from earlier ones", sums.add(where, z));
  EXPECT_ERROR(InvalidInput, "4 replicates", sums.add(sites, z.col_block(0, 4)));
  EXPECT_ERROR(InvalidInput, "differ in their basis",
               sums.merge(Accumulator(Basis::thin_plate(x, 12), 5)));
  EXPECT_EQ(sums.to_bytes(), before);
}

class Concurrency : public testing::Test {
 protected:
  static constexpr int kCallers = 4;

  static void at_once(const std::function<void(int)>& work) {
    std::vector<std::thread> threads;
    threads.reserve(kCallers);
    for (int i = 0; i < kCallers; ++i) threads.emplace_back(work, i);
    for (std::thread& thread : threads) thread.join();
  }

  Model fit_one(int seed, int threads) const {
    FitOptions options = seed % 2 == 0 ? ml() : FitOptions();
    options.max_k = 10;
    options.basis.solver = seed < 2 ? Solver::lanczos : Solver::hierarchical;
    if (seed % 2 == 1) options.fine_scale = FineScale::exponential;
    return fit(where, smooth_values(where, 2, 0.3, seed), options, with_threads(threads));
  }

  static Context with_threads(int threads) {
    Context context;
    context.threads = threads;
    return context;
  }

  const Matrix where = uniform(600, 2, 1);
  const Matrix points = uniform(300, 2, 2);
  std::vector<Prediction> results{kCallers};
};

TEST_F(Concurrency, PredictionsOnOneModelAreTheSerialOnes) {
  const Model model = fit_one(1, 2);
  at_once([&](int i) { results[i] = model.predict(points, with_threads(2)); });
  for (const Prediction& result : results)
    EXPECT_TRUE(near(result, model.predict(points, with_threads(2)), 0));
}

TEST_F(Concurrency, FitsAreTheSerialOnes) {
  at_once([&](int i) { results[i] = fit_one(i, 2).predict(points); });
  for (int i = 0; i < kCallers; ++i)
    EXPECT_TRUE(near(results[i], fit_one(i, 2).predict(points), 1e-9)) << i;
}

TEST_F(Concurrency, FitsRunInsideTheCallersParallelRegion) {
#pragma omp parallel for num_threads(2)
  for (int i = 0; i < 2; ++i) results[i] = fit_one(2 * i, 0).predict(points);
  for (int i = 0; i < 2; ++i)
    EXPECT_TRUE(near(results[i], fit_one(2 * i, 0).predict(points), 1e-9));
}

TEST(Cancellation, WorksAtEveryReport) {
  const Matrix where = uniform(40, 2, 1);
  Matrix z = smooth_values(where, 3, 0.3, 2);
  z(0, 0) = NAN;
  FitOptions options;
  options.max_k = 6;
  Index reports = 0;
  Index last = -1;
  Context context;
  context.progress = [&](const Progress& progress) {
    EXPECT_TRUE(progress.fraction >= 0 && progress.fraction <= 1);
    return reports++ != last;
  };
  static_cast<void>(fit(where, z, options, context));
  for (const Index total = reports; (last += 1 + total / 25) < total;) {
    reports = 0;
    EXPECT_THROW(static_cast<void>(fit(where, z, options, context)), Cancelled);
    EXPECT_EQ(reports, last + 1);
  }
}

}  // namespace
}  // namespace mrts::test
