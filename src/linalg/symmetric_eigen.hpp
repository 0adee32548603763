#pragma once

#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Eigenvalues, largest first, and their unit eigenvectors as columns.
struct Eigenpairs {
  std::vector<double> values;
  Matrix vectors;
};

/// The `count` largest eigenpairs of a symmetric matrix, of which the lower triangle is read.
Eigenpairs leading_eigenpairs(Matrix symmetric, Index count);
/// All its eigenpairs.
Eigenpairs all_eigenpairs(Matrix symmetric);
/// All its eigenvalues, largest first.
std::vector<double> all_eigenvalues(Matrix symmetric);

/// The singular values and right singular vectors of a square matrix of up to four rows. The
/// eigenpairs of a'a would lose a short column beside a long one.
Eigenpairs right_singular_pairs(MatrixView a);

/// Bytes that leading_eigenpairs needs, its argument included.
double eigenpair_bytes(Index size, Index count);

}  // namespace mrts
