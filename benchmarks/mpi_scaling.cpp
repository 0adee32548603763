// Fits over ranks, each with one thread. Run as `mpiexec -n RANKS mrts-mpi-bench`, followed by
//
//   default ROWS        DistributedModel on a simulated field, with each rank's rows anywhere
//   sums ROWS           mpi::fit with K = 200 on the same
//   tables TRAIN TEST   DistributedModel on two tables of coordinates and then one value, with the
//                       rows dealt in turn, in sorted blocks, and all to one rank

#include <fmt/format.h>
#include <sys/resource.h>

#include <cmath>
#include <iostream>
#include <mrts/mpi.hpp>
#include <mrts/score.hpp>

#include "core/constants.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "table/table.hpp"

namespace {

using namespace mrts;

int rank = 0;
int ranks = 0;

// What this rank has sent, through MPI's profiling interface.
double reductions = 0;
double bytes_reduced = 0;
double bytes_sent = 0;

double over_ranks(double value, MPI_Op operation) {
  PMPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
  return value;
}

// The rank's part of `rows` rows of a rough field with noise, which is the same however many ranks
// there are.
Matrix simulated(Index rows, std::uint64_t seed) {
  constexpr Index kWaves = 60;
  Random once(0);
  Matrix waves(3, kWaves);
  for (Index j = 0; j < kWaves; ++j) {
    const double speed = 5 * std::pow(1.16, j);
    const double angle = 2 * kPi * once.uniform();
    copy(std::vector{speed * std::cos(angle), speed * std::sin(angle), 2 * kPi * once.uniform()},
         waves.col_block(j, 1));
  }
  Random random(seed);
  Matrix table((rows - rank + ranks - 1) / ranks, 3);
  for (Index row = 0; row < rows; ++row) {
    const std::vector<double> own = {random.uniform(), random.uniform(), 0.1 * random.normal()};
    if (row % ranks != rank) continue;
    copy(MatrixView(own).transposed(), table.row_block(row / ranks, 1));
    for (Index j = 0; j < kWaves; ++j) {
      table(row / ranks, 2) += 0.5 * std::pow(1.16, -0.5 * static_cast<double>(j)) *
                               std::cos(waves(0, j) * own[0] + waves(1, j) * own[1] + waves(2, j));
    }
  }
  return table;
}

template <class Fit>
void measure(const std::string& name, const Matrix& train, const Matrix& test, const Fit& fit) {
  Context context;
  context.threads = 1;
  const Index d = train.cols() - 1;
  reductions = bytes_reduced = bytes_sent = 0;
  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  const auto model = fit(train.col_block(0, d), train.col_block(d, 1), context);
  const double seconds = over_ranks(MPI_Wtime() - start, MPI_MAX);
  const std::string traffic =
      fmt::format("{:.0f} reductions of {:.2f} MB in all, {:.1f} MB sent", reductions,
                  bytes_reduced / 1e6, over_ranks(bytes_sent, MPI_MAX) / 1e6);

  const Prediction prediction = model.predict(test.col_block(0, d), context);
  const auto count = static_cast<double>(test.rows());
  const double crps = over_ranks(count * score(prediction, test.col_block(d, 1)).crps, MPI_SUM) /
                      over_ranks(count, MPI_SUM);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const double peak = over_ranks(static_cast<double>(usage.ru_maxrss) / 1024, MPI_MAX);
  if (rank != 0) return;
  std::cout << fmt::format(
      "{} on {} ranks: {:.2f} s, CRPS {:.6g}; a rank at most: {:.0f} MiB, {}\n", name, ranks,
      seconds, crps, peak, traffic);
  for (const Phase& phase : model.summary().phases)
    std::cout << fmt::format("  {} {:.2f} s\n", phase.name, phase.seconds);
}

mpi::DistributedModel fit_default(MatrixView sites, MatrixView values, const Context& context) {
  return mpi::DistributedModel::fit(MPI_COMM_WORLD, sites, values, {}, context);
}

Model fit_sums(MatrixView sites, MatrixView values, const Context& context) {
  FitOptions options;
  options.method = Method::ml;
  options.k = 200;
  return mpi::fit(MPI_COMM_WORLD, sites, values, options, context);
}

Matrix read_numbers(const std::string& path) {
  const Table table = read_table(path);
  return table.numbers(all_indices(length(table.columns)));
}

Matrix in_turn(const Matrix& table) {
  std::vector<Index> rows;
  for (Index row = rank; row < table.rows(); row += ranks) rows.push_back(row);
  return select_rows(table, rows);
}

void measure_tables(const Matrix& train, const Matrix& test) {
  const Index first = train.rows() * rank / ranks;
  const Index count = train.rows() * (rank + 1) / ranks - first;
  measure("in turn", in_turn(train), test, fit_default);
  if (ranks == 1) return;
  measure("sorted", Matrix(select_rows(train, sorted_rows(train)).row_block(first, count)), test,
          fit_default);
  measure("all to one", rank == 0 ? train : Matrix(0, train.cols()), test, fit_default);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm communicator) {
  ++reductions;
  bytes_reduced += 8.0 * count;
  return PMPI_Allreduce(from, to, count, type, operation, communicator);
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int target, int tag,
              MPI_Comm communicator, MPI_Request* request) {
  bytes_sent += count;
  return PMPI_Isend(data, count, type, target, tag, communicator, request);
}
// NOLINTEND(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)

int main(int argc, char** argv) try {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  constexpr Index kTestRows = 20'000;
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() == 3 && words[0] == "tables") {
    measure_tables(read_numbers(words[1]), in_turn(read_numbers(words[2])));
  } else if (words.size() == 2 && words[0] == "default") {
    measure(words[0], simulated(std::stoll(words[1]), 1), simulated(kTestRows, 2), fit_default);
  } else if (words.size() == 2 && words[0] == "sums") {
    measure(words[0], simulated(std::stoll(words[1]), 1), simulated(kTestRows, 2), fit_sums);
  } else if (rank == 0) {
    std::cerr << "usage: mrts-mpi-bench default ROWS | sums ROWS | tables TRAIN TEST\n";
  }
  return MPI_Finalize();
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
