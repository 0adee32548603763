#pragma once

/// A fit to rows that are spread over MPI ranks. Link mrts::mpi.

#include <mpi.h>

#include "mrts/fit.hpp"

namespace mrts::mpi {

/// Fits one model to the rows of all ranks, and returns it on each. Collective over `communicator`.
///
/// Each rank passes its own rows, which may be none, and the same options. The ranks agree on
/// knots, sum their own rows, and exchange only those sums, so what is sent does not grow with the
/// data. It covers what mrts::Accumulator covers. Prediction then needs no communication.
///
/// If any rank fails, every rank throws the error of the lowest that did, and the communicator
/// stays usable.
[[nodiscard]] MRTS_API Model fit(MPI_Comm communicator, const Sites& sites, MatrixView values,
                                 const FitOptions& options = {}, const Context& context = {});

/// The same with a basis that every rank already has.
[[nodiscard]] MRTS_API Model fit(MPI_Comm communicator, const Basis& basis, const Sites& sites,
                                 MatrixView values, const FitOptions& options = {},
                                 const Context& context = {});

/// `context` with the GPUs of each node dealt out among its ranks, unless it already names one or
/// there are none. fit() does this itself; pass the result to Model::predict. Collective.
[[nodiscard]] MRTS_API Context with_own_gpu(MPI_Comm communicator, Context context = {});

}  // namespace mrts::mpi
