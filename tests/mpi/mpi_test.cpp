// Run on any number of ranks. Every rank has all the data, and passes only its own share.

#include "mrts/mpi.hpp"

#include <cmath>

#include "core/views.hpp"
#include "data/observations.hpp"
#include "support/data.hpp"

namespace {
std::size_t bytes_sent = 0;
}

// MPI's profiling interface lets the test count what goes up the tree.
// NOLINTNEXTLINE(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
int MPI_Send(const void* data, int count, MPI_Datatype type, int target, int tag,
             MPI_Comm communicator) {
  bytes_sent += count;
  return PMPI_Send(data, count, type, target, tag, communicator);
}

namespace mrts::test {
namespace {

class Distributed : public testing::Test {
 protected:
  Distributed() {
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    // Uneven shares: on four ranks they are 0, 2, 58 and 140 rows.
    const std::vector<Index> starts =
        ranks > 2 ? std::vector<Index>{0, 0, 2, 60} : std::vector<Index>{0, 37};
    for (Index i = starts[rank]; i < (rank + 1 < ranks ? starts[rank + 1] : 200); ++i)
      own.push_back(i);
  }

  Model fit_shares(const FitOptions& options) const {
    return mpi::fit(MPI_COMM_WORLD, SomeSites(sites, own).sites, select_rows(z, own), options);
  }

  bool is_last() const { return rank + 1 == ranks; }
  std::string last_rank() const { return "rank " + std::to_string(ranks - 1) + ": "; }

  int rank = 0;
  int ranks = 0;
  std::vector<Index> own;
  const Matrix where = uniform(200, 2, 1);
  const Matrix x = normal(200, 2, 2);
  const Matrix weights = uniform(200, 1, 3) + plain::constant(200, 1, 0.5);
  Matrix z = smooth_values(where, 6, 0.5, 4) + plain::constant(200, 6, 50);
  Sites sites{where};
};

TEST_F(Distributed, MatchesTheSerialFit) {
  const Model model = fit_shares(ml(0, Mean::constant));
  const Model expected = fit(where, z, ml(0, Mean::constant));
  EXPECT_EQ(model.summary().k, expected.summary().k);
  EXPECT_EQ(model.summary().sites, 200);
  const Matrix points = uniform(5 + rank, 2, 10 + rank);
  EXPECT_TRUE(near(model.predict(points, mpi::with_own_gpu(MPI_COMM_WORLD)),
                   expected.predict(points), 1e-10));
}

TEST_F(Distributed, MatchesItWithWeightsCovariatesAndGapsOnASubsetOfKnots) {
  sites.covariates = x;
  sites.relative_variance = weights;
  z(1, 2) = z(150, 3) = NAN;
  FitOptions options = ml(10, Mean::constant);
  options.basis.max_knots = 50;
  const Model model = fit_shares(options);
  EXPECT_EQ(model.basis().knots().rows(), 50);
  const Model expected = fit(model.basis(), sites, z, options);
  EXPECT_TRUE(near(model.predict(sites), expected.predict(sites), 1e-10));
  EXPECT_NEAR(model.summary().coefficients[1].standard_error,
              expected.summary().coefficients[1].standard_error, 1e-10);
}

TEST_F(Distributed, GivesEveryRankTheSameBytes) {
  const std::size_t hash = std::hash<std::string>()(fit_shares({}).to_bytes());
  std::size_t first = hash;
  MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, MPI_COMM_WORLD);
  EXPECT_EQ(hash, first);
}

TEST_F(Distributed, SendsNoMoreForMoreRows) {
  FitOptions options = ml(10);
  options.basis.max_knots = 40;
  std::vector<double> sent;
  for (const Index rows : {300, 30'000}) {
    bytes_sent = 0;
    static_cast<void>(
        mpi::fit(MPI_COMM_WORLD, uniform(rows, 2, rank), normal(rows, 1, rank), options));
    sent.push_back(static_cast<double>(bytes_sent));
  }
  EXPECT_EQ(sent[0] > 0, rank > 0);
  EXPECT_NEAR(sent[1], sent[0], 64);  // Larger counts take a few more bytes to write.
}

TEST_F(Distributed, RaisesOneRanksErrorOnAllAndCarriesOn) {
  const Matrix good = z;
  if (is_last()) z(199, 0) = INFINITY;
  EXPECT_ERROR(InvalidInput, last_rank() + "values(", fit_shares(ml(8)));
  z = good;

  Context context;
  context.progress = [&](const Progress& progress) {
    return !is_last() || progress.stage != "summing over sites";
  };
  EXPECT_ERROR(Cancelled, last_rank(), mpi::fit(MPI_COMM_WORLD, where, z, ml(8), context));
  EXPECT_ERROR(InvalidInput, "rank 0: K is 999", fit_shares(ml(999)));
  EXPECT_EQ(fit_shares(ml(8)).summary().k, 8);
}

TEST_F(Distributed, NoticesRanksThatDisagree) {
  if (ranks == 1) GTEST_SKIP() << "one rank cannot disagree";
  EXPECT_ERROR(InvalidInput, "replicates",
               mpi::fit(MPI_COMM_WORLD, where, z.col_block(0, is_last() ? 5 : 6), ml(8)));
  EXPECT_ERROR(InvalidInput, "coordinates",
               mpi::fit(MPI_COMM_WORLD, where.col_block(0, is_last() ? 1 : 2), z, ml(8)));
  if (is_last()) sites.covariates = x;
  EXPECT_ERROR(InvalidInput, "covariates", fit_shares(ml(8)));
}

TEST_F(Distributed, RefusesAnIntercommunicator) {
  if (ranks == 1) GTEST_SKIP() << "one rank cannot be two groups";
  MPI_Comm side = MPI_COMM_NULL;
  MPI_Comm both = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank == 0 ? 0 : 1, 0, &side);
  MPI_Intercomm_create(side, 0, MPI_COMM_WORLD, rank == 0 ? 1 : 0, 0, &both);
  EXPECT_ERROR(InvalidInput, "intercommunicator", mpi::fit(both, where, z));
  MPI_Comm_free(&both);
  MPI_Comm_free(&side);
}

TEST_F(Distributed, RefusesAFineScaleTermByName) {
  FitOptions options;
  options.fine_scale = FineScale::matern32;
  EXPECT_ERROR(InvalidInput, "fine-scale term", fit_shares(options));
}

}  // namespace
}  // namespace mrts::test

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  testing::InitGoogleTest(&argc, argv);
  const int status = RUN_ALL_TESTS();
  MPI_Finalize();
  return status;
}
