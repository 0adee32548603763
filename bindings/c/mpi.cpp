#include "mrts/mpi.hpp"

#include "convert.hpp"
#include "fit/ranks.hpp"
#include "io/model_parts.hpp"
#include "mpi/communicator.hpp"
#include "mrts/mrts_mpi.h"

using namespace mrts;
using namespace mrts::c;

namespace {

// Calls `fit(team, basis or null, sites, options, context)`, and gives the caller its model.
template <class Fit>
mrts_status fit_with(MPI_Comm communicator, const mrts_sites* sites,
                     const mrts_fit_options* options, const mrts_context* context,
                     mrts_model** model, const Fit& fit) {
  return guarded([&] {
    const auto team = std::make_shared<mpi::Communicator>(communicator);
    Request request;
    Context where;
    // Together, so that a bad struct on one rank does not leave the others waiting.
    team->together([&] {
      required(model, "the result");
      request = to_request(options, sites);
      where = to_context(context);
    });
    *model = new mrts_model{fit(team, request.basis, request.rows.sites, request.options, where)};
  });
}

// MPI ends a program that converts a handle too early. The null one gets a message instead.
MPI_Comm from_fortran(MPI_Fint communicator) {
  constexpr MPI_Fint kNoHandle = -1;  // From mrts_mpi.f90.
  const bool is_usable = communicator != kNoHandle && guarded(mpi::require_running) == MRTS_OK;
  return is_usable ? MPI_Comm_f2c(communicator) : MPI_COMM_NULL;
}

}  // namespace

mrts_status mrts_mpi_fit_distributed(MPI_Comm communicator, const mrts_sites* sites,
                                     mrts_matrix values, const mrts_fit_options* options,
                                     const mrts_context* context, mrts_model** model) {
  return fit_with(communicator, sites, options, context, model,
                  [&](const auto& team, const Basis* basis, const Sites& rows,
                      const FitOptions& chosen, const Context& where) {
                    return fit_together(basis, rows, to_view(values), chosen, where, team);
                  });
}

mrts_status mrts_mpi_load_distributed(MPI_Comm communicator, const char* path, mrts_model** model) {
  return guarded([&] {
    const auto team = std::make_shared<mpi::Communicator>(communicator);
    team->together([&] {
      required(model, "the result");
      required(path, "path");
    });
    *model = new mrts_model{load_together(path, team)};
  });
}

mrts_status mrts_mpi_fit(MPI_Comm communicator, const mrts_sites* sites, mrts_matrix values,
                         const mrts_fit_options* options, const mrts_context* context,
                         mrts_model** model) {
  return fit_with(communicator, sites, options, context, model,
                  [&](const auto& /*team*/, const Basis* basis, const Sites& rows,
                      const FitOptions& chosen, const Context& where) {
                    return basis != nullptr
                               ? mpi::fit(communicator, *basis, rows, to_view(values), chosen,
                                          where)
                               : mpi::fit(communicator, rows, to_view(values), chosen, where);
                  });
}

mrts_status mrts_mpi_fit_distributed_f(MPI_Fint communicator, const mrts_sites* sites,
                                       mrts_matrix values, const mrts_fit_options* options,
                                       const mrts_context* context, mrts_model** model) {
  return mrts_mpi_fit_distributed(from_fortran(communicator), sites, values, options, context,
                                  model);
}

mrts_status mrts_mpi_load_distributed_f(MPI_Fint communicator, const char* path,
                                        mrts_model** model) {
  return mrts_mpi_load_distributed(from_fortran(communicator), path, model);
}

mrts_status mrts_mpi_fit_f(MPI_Fint communicator, const mrts_sites* sites, mrts_matrix values,
                           const mrts_fit_options* options, const mrts_context* context,
                           mrts_model** model) {
  return mrts_mpi_fit(from_fortran(communicator), sites, values, options, context, model);
}
