#pragma once

/// Textbook linear algebra and the paper's formulas as printed: slow, and sharing no arithmetic
/// with the library, so that tests can take expected values from here.

#include <functional>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

Matrix operator*(const Matrix& a, const Matrix& b);
Matrix operator*(double factor, const Matrix& a);
Matrix operator+(const Matrix& a, const Matrix& b);
Matrix operator-(const Matrix& a, const Matrix& b);

namespace plain {

Matrix tabulate(Index rows, Index cols, const std::function<double(Index, Index)>& entry);
Matrix constant(Index rows, Index cols, double value);
Matrix eye(Index size);
Matrix transpose(MatrixView a);
Matrix diagonal_of(const Matrix& a);
/// By Gauss–Jordan elimination in long double.
Matrix inverse(const Matrix& a);
/// The lower Cholesky factor.
Matrix cholesky(const Matrix& a);
double log_determinant(const Matrix& a);
double trace(const Matrix& a);
/// Largest first, by Jacobi rotations.
std::vector<double> eigenvalues(Matrix a);

double distance(MatrixView a, Index i, MatrixView b, Index j);
/// φ(‖aᵢ − bⱼ‖).
Matrix phi(MatrixView a, MatrixView b);
/// [1, points].
Matrix design(MatrixView points);
/// QΦQ.
Matrix projected_phi(MatrixView knots);

/// −2 log L of independent columns `z` under N(0, sigma).
double deviance(const Matrix& sigma, const Matrix& z);

}  // namespace plain
}  // namespace mrts
