#pragma once

/// Block Lanczos with full reorthogonalisation and thick restart.
///
/// It builds an orthonormal basis V of a block Krylov space of A, one block at a time, and takes
/// the leading eigenpairs of V'AV. Working on blocks turns every step into matrix products, and
/// finds all copies of an eigenvalue that is repeated up to the block size, as on regular grids.
/// When V is full it shrinks to its best Ritz vectors, so memory stays a small multiple of m × K.

#include "backend/backend.hpp"

namespace mrts {

struct LanczosRequest {
  Index count = 0;       ///< Eigenpairs wanted: 1 to m less the excluded columns.
  double tolerance = 0;  ///< On ‖Av − λv‖ / λ.
  double floor = 0;      ///< A residual this small is accepted whatever λ is.
  /// A block of vectors that are rich in the wanted ones, or none for a random start.
  MatrixView start;
};

struct LanczosResult {
  Eigenpairs pairs;
  Index products = 0;  ///< Vectors multiplied by A.
  Index restarts = 0;
};

/// Vectors in a block when `count` pairs are wanted.
Index block_width(const Operator& a, Index count);

/// @throws OutOfMemory if not even the smallest useful V fits, beside `excluded` columns.
void require_lanczos_memory(Index m, Index excluded, Index count, const Job& job);

/// The largest eigenpairs of `a` on the complement of the orthonormal columns `excluded`.
/// @throws OutOfMemory as above, before any work.
/// @throws NumericalError if they do not converge.
LanczosResult block_lanczos(Operator& a, MatrixView excluded, const LanczosRequest& request,
                            const Job& job);

}  // namespace mrts
