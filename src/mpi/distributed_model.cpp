#include "core/guest.hpp"
#include "fit/ranks.hpp"
#include "io/model_parts.hpp"
#include "mpi/communicator.hpp"
#include "mrts/mpi.hpp"

namespace mrts::mpi {

DistributedModel DistributedModel::fit(MPI_Comm communicator, const Sites& sites, MatrixView values,
                                       const FitOptions& options, const Context& context) {
  return DistributedModel(fit_together(nullptr, sites, values, options, context,
                                       std::make_shared<Communicator>(communicator)));
}

DistributedModel DistributedModel::fit(MPI_Comm communicator, const Basis& basis,
                                       const Sites& sites, MatrixView values,
                                       const FitOptions& options, const Context& context) {
  return DistributedModel(fit_together(&basis, sites, values, options, context,
                                       std::make_shared<Communicator>(communicator)));
}

DistributedModel DistributedModel::load(MPI_Comm communicator, const std::string& path) {
  const Visit visit;
  return DistributedModel(load_together(path, std::make_shared<Communicator>(communicator)));
}

}  // namespace mrts::mpi
