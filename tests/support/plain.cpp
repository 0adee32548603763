#include "support/plain.hpp"

#include <algorithm>
#include <cmath>

namespace mrts {

Matrix operator*(const Matrix& a, const Matrix& b) {
  return plain::tabulate(a.rows(), b.cols(), [&](Index i, Index j) {
    long double total = 0;
    for (Index k = 0; k < a.cols(); ++k) total += static_cast<long double>(a(i, k)) * b(k, j);
    return static_cast<double>(total);
  });
}

Matrix operator*(double factor, const Matrix& a) {
  return plain::tabulate(a.rows(), a.cols(), [&](Index i, Index j) { return factor * a(i, j); });
}

Matrix operator+(const Matrix& a, const Matrix& b) {
  return plain::tabulate(a.rows(), a.cols(), [&](Index i, Index j) { return a(i, j) + b(i, j); });
}

Matrix operator-(const Matrix& a, const Matrix& b) {
  return a + -1.0 * b;
}

namespace plain {

Matrix tabulate(Index rows, Index cols, const std::function<double(Index, Index)>& entry) {
  Matrix result(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) result(i, j) = entry(i, j);
  }
  return result;
}

Matrix constant(Index rows, Index cols, double value) {
  return tabulate(rows, cols, [&](Index, Index) { return value; });
}

Matrix eye(Index size) {
  return tabulate(size, size, [](Index i, Index j) { return i == j ? 1 : 0; });
}

Matrix transpose(MatrixView a) {
  return tabulate(a.cols(), a.rows(), [&](Index i, Index j) { return a(j, i); });
}

Matrix diagonal_of(const Matrix& a) {
  return tabulate(a.rows(), 1, [&](Index i, Index) { return a(i, i); });
}

Matrix inverse(const Matrix& a) {
  const Index n = a.rows();
  std::vector<std::vector<long double>> rows(n, std::vector<long double>(2 * n));
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) rows[i][j] = a(i, j);
    rows[i][n + i] = 1;
  }
  for (Index k = 0; k < n; ++k) {
    std::swap(rows[k],
              *std::max_element(rows.begin() + k, rows.end(), [&](const auto& x, const auto& y) {
                return std::abs(x[k]) < std::abs(y[k]);
              }));
    const long double pivot = rows[k][k];
    for (long double& entry : rows[k]) entry /= pivot;
    for (Index i = 0; i < n; ++i) {
      const long double factor = rows[i][k];
      for (Index j = k; j < 2 * n && i != k; ++j) rows[i][j] -= factor * rows[k][j];
    }
  }
  return tabulate(n, n, [&](Index i, Index j) { return static_cast<double>(rows[i][n + j]); });
}

Matrix cholesky(const Matrix& a) {
  Matrix lower(a.rows(), a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) {
      long double rest = a(i, j);
      for (Index k = 0; k < j; ++k) rest -= static_cast<long double>(lower(i, k)) * lower(j, k);
      lower(i, j) = static_cast<double>(i == j ? std::sqrt(rest) : rest / lower(j, j));
    }
  }
  return lower;
}

double log_determinant(const Matrix& a) {
  const Matrix lower = cholesky(a);
  double total = 0;
  for (Index i = 0; i < a.rows(); ++i) total += 2 * std::log(lower(i, i));
  return total;
}

double trace(const Matrix& a) {
  double total = 0;
  for (Index i = 0; i < a.rows(); ++i) total += a(i, i);
  return total;
}

std::vector<double> eigenvalues(Matrix a) {
  const Index n = a.rows();
  const auto rotate = [&](MutableMatrixView m, Index p, Index q, double angle) {
    const double c = std::cos(angle);
    const double s = std::sin(angle);
    for (Index k = 0; k < n; ++k) {
      const double first = m(k, p);
      m(k, p) = c * first - s * m(k, q);
      m(k, q) = s * first + c * m(k, q);
    }
  };
  for (int sweep = 0; sweep < 15; ++sweep) {
    for (Index p = 0; p < n; ++p) {
      for (Index q = p + 1; q < n; ++q) {
        if (a(p, q) == 0) continue;
        const double angle = std::atan(2 * a(p, q) / (a(q, q) - a(p, p))) / 2;
        rotate(a, p, q, angle);
        rotate(a.view().transposed(), p, q, angle);
      }
    }
  }
  const Matrix diagonal = diagonal_of(a);
  std::vector<double> values(diagonal.data(), diagonal.data() + n);
  std::sort(values.rbegin(), values.rend());
  return values;
}

double distance(MatrixView a, Index i, MatrixView b, Index j) {
  double total = 0;
  for (Index c = 0; c < a.cols(); ++c) total += (a(i, c) - b(j, c)) * (a(i, c) - b(j, c));
  return std::sqrt(total);
}

Matrix phi(MatrixView a, MatrixView b) {
  return tabulate(a.rows(), b.rows(), [&](Index i, Index j) {
    const double r = distance(a, i, b, j);
    if (a.cols() == 1) return r * r * r / 12;
    if (a.cols() == 2) return r > 0 ? r * r * std::log(r) / (8 * M_PI) : 0;
    return -r / 8;
  });
}

Matrix design(MatrixView points) {
  return tabulate(points.rows(), points.cols() + 1,
                  [&](Index i, Index j) { return j == 0 ? 1 : points(i, j - 1); });
}

Matrix projected_phi(MatrixView knots) {
  const Matrix x = design(knots);
  const Matrix q = eye(x.rows()) - x * inverse(transpose(x) * x) * transpose(x);
  return q * phi(knots, knots) * q;
}

double deviance(const Matrix& sigma, const Matrix& z) {
  const auto n = static_cast<double>(z.rows());
  return static_cast<double>(z.cols()) * (n * std::log(2 * M_PI) + log_determinant(sigma)) +
         trace(transpose(z) * (inverse(sigma) * z));
}

}  // namespace plain
}  // namespace mrts
