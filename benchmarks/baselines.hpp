#pragma once

/// Other ways to the leading eigenvalues of QΦQ, written plainly and sharing no code with mrts.
/// Each also computes the eigenvectors, and returns the eigenvalues largest first.

#include <vector>

#include "mrts/matrix.hpp"

namespace mrts::bench {

/// autoFRK's method: scalar assembly, then Spectra's implicitly restarted Lanczos with a tolerance
/// of 1e-10 and 2k + 1 vectors. Products go through BLAS's threaded dsymv.
std::vector<double> spectra_baseline(const Matrix& knots, Index count);

/// Scalar assembly, then LAPACK's dsyevr for the wanted pairs alone.
std::vector<double> dsyevr_baseline(const Matrix& knots, Index count);

}  // namespace mrts::bench
