#pragma once

#include "backend/spline.hpp"
#include "basis/knots.hpp"
#include "mrts/basis.hpp"

namespace mrts {

/// The thin-plate functions of a set of knots, in the knots' frame.
struct Spectrum {
  Spline functions;                 ///< 1, the coordinates, then the eigenfunctions.
  std::vector<double> eigenvalues;  ///< Of the eigenfunctions.
};

/// The first `size` functions, or fewer if the rest are lost in rounding. Fills in the solver,
/// device, products and residual of `summary`.
Spectrum solve_spectrum(const Knots& knots, Index size, const BasisOptions& options, const Job& job,
                        BasisSummary& summary);

}  // namespace mrts
