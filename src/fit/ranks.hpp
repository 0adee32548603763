#pragma once

/// What the MPI library needs from this one beyond its public interface. The two are always built
/// and installed together.

#include "core/team.hpp"
#include "mrts/fit.hpp"

namespace mrts {

/// fit() to the rows of all ranks, with `basis` unless that is null. Each gets its part of the
/// model, whose predict() and save() are then collective too.
MRTS_API Model fit_together(const Basis* basis, const Sites& given, MatrixView values,
                            FitOptions options, const Context& context,
                            const std::shared_ptr<const Team>& team);

// The rest serves mpi::fit, which sends only sums.

/// What all the ranks' rows add up to.
struct Extent {
  Index dimension = 0;
  Index replicates = 0;
  Index observations = 0;
};

/// Checks one rank's rows, which may be none.
MRTS_API Extent measure_rows(const Sites& sites, MatrixView values, const FitOptions& options);

/// The sites with values that could become knots: all, or a space-filling subset. Applying this
/// to several such lists together gives their candidates.
MRTS_API Matrix knot_candidates(MatrixView sites, MatrixView values, const Extent& extent,
                                const FitOptions& options, const Context& context);

/// The basis that fit() would build on `candidates`, as bytes.
MRTS_API std::string build_basis_bytes(MatrixView candidates, const Extent& extent,
                                       const FitOptions& options, const Context& context);

}  // namespace mrts
