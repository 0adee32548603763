/* mrts::mpi::fit for C and Fortran. Link mrts::mpi. */
#ifndef MRTS_MRTS_MPI_H
#define MRTS_MRTS_MPI_H

#include <mpi.h>

#include "mrts/mrts.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As mrts_fit, with each rank's own rows. Collective: all ranks return the same status. */
MRTS_API mrts_status mrts_mpi_fit(MPI_Comm communicator, const mrts_sites* sites,
                                  mrts_matrix values, const mrts_fit_options* options,
                                  const mrts_context* context, mrts_model** model);
/* The same for a Fortran communicator. */
MRTS_API mrts_status mrts_mpi_fit_f(MPI_Fint communicator, const mrts_sites* sites,
                                    mrts_matrix values, const mrts_fit_options* options,
                                    const mrts_context* context, mrts_model** model);

#ifdef __cplusplus
}
#endif

#endif
