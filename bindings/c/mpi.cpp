#include "mrts/mpi.hpp"

#include <optional>

#include "convert.hpp"
#include "mpi/team.hpp"
#include "mrts/mrts_mpi.h"

using namespace mrts;
using namespace mrts::c;

mrts_status mrts_mpi_fit(MPI_Comm communicator, const mrts_sites* sites, mrts_matrix values,
                         const mrts_fit_options* options, const mrts_context* context,
                         mrts_model** model) {
  return guarded([&] {
    std::optional<Sites> rows;
    Request request;
    Context where;
    // Together, so that a bad struct on one rank does not leave the others waiting.
    mpi::Team(communicator).each([&] {
      required(model, "the result");
      rows = to_sites(sites);
      request = to_request(options);
      where = to_context(context);
    });
    *model = new mrts_model{
        request.basis != nullptr
            ? mpi::fit(communicator, *request.basis, *rows, to_view(values), request.options, where)
            : mpi::fit(communicator, *rows, to_view(values), request.options, where)};
  });
}

mrts_status mrts_mpi_fit_f(MPI_Fint communicator, const mrts_sites* sites, mrts_matrix values,
                           const mrts_fit_options* options, const mrts_context* context,
                           mrts_model** model) {
  return mrts_mpi_fit(MPI_Comm_f2c(communicator), sites, values, options, context, model);
}
