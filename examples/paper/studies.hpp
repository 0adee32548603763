#pragma once

/// The studies of Tzeng and Huang's paper. Each prints a CSV table.

#include <mrts/mrts.hpp>

#include <functional>
#include <random>
#include <string>
#include <vector>

namespace paper {

using mrts::Index;
using mrts::Matrix;
using mrts::MatrixView;

struct Settings {
  Index runs = 0;  ///< Replicates, splits or quadrature cells; 0 takes the study's own.
  unsigned seed = 1;

  [[nodiscard]] Index runs_or(Index usual) const { return runs > 0 ? runs : usual; }
};

void ise_1d(const Settings& settings);
void deformed(const Settings& settings);
void ise_2d(const Settings& settings);
void simulation(const Settings& settings);
void canada(const Settings& settings);

inline Matrix tabulate(Index rows, Index cols, const std::function<double(Index, Index)>& entry) {
  Matrix result(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    for (Index i = 0; i < rows; ++i) result(i, j) = entry(i, j);
  }
  return result;
}

/// `count` numbers from `first` in steps of `step`.
inline std::vector<double> steps(double first, double step, Index count) {
  std::vector<double> values(count);
  for (Index i = 0; i < count; ++i) values[i] = first + step * static_cast<double>(i);
  return values;
}

/// Every pair of the given coordinates.
inline Matrix square_grid(const std::vector<double>& axis) {
  const auto side = static_cast<Index>(axis.size());
  return tabulate(side * side, 2,
                  [&](Index i, Index c) { return axis[c == 0 ? i % side : i / side]; });
}

inline mrts::Quadrature unit_square(Index cells) {
  return mrts::Quadrature::midpoint(Matrix::from_rows({{0, 0}, {1, 1}}), cells);
}

}  // namespace paper
