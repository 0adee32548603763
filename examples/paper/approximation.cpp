// Sections 1 and 2: how well each basis can represent a known covariance function.

#include <cmath>
#include <iostream>

#include "studies.hpp"

namespace paper {
namespace {

using mrts::Basis;

mrts::Quadrature unit_interval(const Settings& settings) {
  return mrts::Quadrature::midpoint(Matrix::from_rows({{0}, {1}}), settings.runs_or(500));
}

Basis bisquares(double first, double spacing, Index count, double radius) {
  return Basis::bisquare(steps(first, spacing, count), steps(radius, 0, count));
}

Basis proposed_1d(Index size) {
  return Basis::thin_plate(steps(0.02, 0.02, 50), size);
}

// f(a)'M f(b).
Matrix low_rank(const Basis& basis, const Matrix& m, MatrixView a, MatrixView b) {
  const auto times_transpose = [](const Matrix& left, const Matrix& right) {
    return tabulate(left.rows(), right.rows(), [&](Index i, Index j) {
      double total = 0;
      for (Index k = 0; k < left.cols(); ++k) total += left(i, k) * right(j, k);
      return total;
    });
  };
  return times_transpose(times_transpose(basis.evaluate(a), m), basis.evaluate(b));
}

}  // namespace

void ise_1d(const Settings& settings) {
  const Basis truth = bisquares(0, 0.2, 6, 0.5);
  const Matrix m = tabulate(6, 6, [](Index i, Index j) { return i == j ? 17 - 3 * i : 0; });
  const auto covariance = [&](MatrixView a, MatrixView b) { return low_rank(truth, m, a, b); };
  const auto row = [&](const char* name, double parameter, const Basis& basis) {
    std::cout << name << ',' << basis.size() << ',';
    if (!std::isnan(parameter)) std::cout << parameter;
    std::cout << ',' << mrts::approximate_covariance(basis, covariance, unit_interval(settings)).ise
              << '\n';
  };
  std::cout << "basis,k,parameter,ise\n";
  row("bisquare1", NAN, bisquares(0.06, 0.11, 9, 0.165));
  row("bisquare2", NAN, bisquares(0.05, 0.18, 6, 0.27));
  row("proposed", NAN, proposed_1d(6));
  for (const double radius : steps(0.25, 0.025, 27))
    row("radius", radius, bisquares(0, 0.2, 6, radius));
  for (const double shift : steps(-0.2, 0.01, 21))
    row("shift", shift, bisquares(shift, 0.2, 7, 0.5));
}

void deformed(const Settings& settings) {
  const auto covariance = [](MatrixView a, MatrixView b) {
    return tabulate(a.rows(), b.rows(), [&](Index i, Index j) {
      return std::exp(-2 * std::abs(std::pow(a(i, 0) + 0.5, -1.5) - std::pow(b(j, 0) + 0.5, -1.5)));
    });
  };
  const std::vector<double> axis = steps(0, 0.02, 51);
  const Matrix truth = covariance(axis, axis);
  std::cout << "k,ise,s,s_star,true,approximation\n";
  for (const Index k : {8, 15, 30}) {
    const Basis basis = proposed_1d(k);
    const mrts::CovarianceApproximation best =
        mrts::approximate_covariance(basis, covariance, unit_interval(settings));
    const Matrix approximation = low_rank(basis, best.weight_covariance, axis, axis);
    for (Index i = 0; i < truth.rows(); ++i) {
      for (Index j = 0; j < truth.cols(); ++j) {
        std::cout << k << ',' << best.ise << ',' << axis[i] << ',' << axis[j] << ',' << truth(i, j)
                  << ',' << approximation(i, j) << '\n';
      }
    }
  }
}

void ise_2d(const Settings& settings) {
  const auto covariance = [](MatrixView a, MatrixView b) {
    return tabulate(a.rows(), b.rows(), [&](Index i, Index j) {
      const double dx = a(i, 0) - b(j, 0);
      const double dy = a(i, 1) - b(j, 1);
      return 20 * std::exp(-0.4 * std::sqrt(dx * dx + dy * dy));
    });
  };
  const mrts::Quadrature rule = unit_square(settings.runs_or(70));
  const Basis proposed = Basis::thin_plate(unit_square(18).points, 172);
  std::cout << "k,tps,proposed\n";
  for (const Index side : {3, 5, 7, 9, 11, 13}) {
    const double spacing = 1.0 / static_cast<double>(side + 1);
    const Basis plain = Basis::plain_thin_plate(square_grid(steps(spacing, spacing, side)));
    std::cout << plain.size() << ',' << mrts::approximate_covariance(plain, covariance, rule).ise
              << ','
              << mrts::approximate_covariance(proposed.leading(plain.size()), covariance, rule).ise
              << '\n';
  }
}

}  // namespace paper
