// 4,000,000 observations over the ranks, against the same shares fitted independently at the same
// time. Run as `mpiexec -n RANKS mrts-mpi-bench`; each rank uses one thread.

#include <cmath>
#include <iostream>
#include <mrts/mpi.hpp>
#include <random>

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  std::mt19937_64 engine(rank);
  std::uniform_real_distribution<double> uniform;
  mrts::Matrix table(4'000'000 / ranks, 3);
  for (mrts::Index i = 0; i < table.rows(); ++i) {
    table(i, 0) = uniform(engine);
    table(i, 1) = uniform(engine);
    table(i, 2) = std::sin(9 * table(i, 0)) * std::cos(7 * table(i, 1)) + uniform(engine);
  }
  mrts::FitOptions options;
  options.method = mrts::Method::ml;
  options.k = 200;
  mrts::Context context;
  context.threads = 1;

  for (MPI_Comm communicator : {MPI_COMM_WORLD, MPI_COMM_SELF}) {
    MPI_Barrier(MPI_COMM_WORLD);
    const double start = MPI_Wtime();
    const mrts::Model model = mrts::mpi::fit(communicator, table.col_block(0, 2),
                                             table.col_block(2, 1), options, context);
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank == 0) {
      std::cout << ranks
                << (communicator == MPI_COMM_SELF ? " independent processes: " : " ranks: ")
                << MPI_Wtime() - start << " s; the model has " << model.to_bytes().size()
                << " bytes\n";
    }
  }
  MPI_Finalize();
}
