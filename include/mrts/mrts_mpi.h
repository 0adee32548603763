/* mrts/mpi.hpp for C and Fortran. Link mrts::mpi. */
#ifndef MRTS_MRTS_MPI_H
#define MRTS_MRTS_MPI_H

#include <mpi.h>

#include "mrts/mrts.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Every function here is collective, and all ranks return the same status. Those that end in _f
   take a Fortran communicator. */

/* As mrts_fit, with each rank's own rows, which stay spread over the ranks:
   mrts::mpi::DistributedModel. For such a model predicting, mrts_model_condition, mrts_model_save
   and mrts_model_free are collective too. It cannot be selected from, averaged, simulated or turned
   into bytes. mrts_model_plan is collective as well, with each rank's own sites and points, and so
   are that plan's products and mrts_plan_free. A rank without rows still gives its matrices a
   column for each field. */
MRTS_API mrts_status mrts_mpi_fit_distributed(MPI_Comm communicator, const mrts_sites* sites,
                                              mrts_matrix values, const mrts_fit_options* options,
                                              const mrts_context* context, mrts_model** model);
MRTS_API mrts_status mrts_mpi_fit_distributed_f(MPI_Fint communicator, const mrts_sites* sites,
                                                mrts_matrix values, const mrts_fit_options* options,
                                                const mrts_context* context, mrts_model** model);
/* Such a model, from any model file. */
MRTS_API mrts_status mrts_mpi_load_distributed(MPI_Comm communicator, const char* path,
                                               mrts_model** model);
MRTS_API mrts_status mrts_mpi_load_distributed_f(MPI_Fint communicator, const char* path,
                                                 mrts_model** model);

/* mrts::mpi::fit: no fine-scale term, and every rank gets the whole model. */
MRTS_API mrts_status mrts_mpi_fit(MPI_Comm communicator, const mrts_sites* sites,
                                  mrts_matrix values, const mrts_fit_options* options,
                                  const mrts_context* context, mrts_model** model);
MRTS_API mrts_status mrts_mpi_fit_f(MPI_Fint communicator, const mrts_sites* sites,
                                    mrts_matrix values, const mrts_fit_options* options,
                                    const mrts_context* context, mrts_model** model);

#ifdef __cplusplus
}
#endif

#endif
