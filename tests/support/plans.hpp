#pragma once

/// Cases for the two ways in which a plan works.

#include <cmath>

#include "mrts/mrts.hpp"
#include "support/data.hpp"

namespace mrts::test {

/// More rows than a variogram kriges by dense formulas.
constexpr Index kManySites = 2600;

/// Lines across the unit square, with wide gaps between them.
inline Matrix sites_on_lines(Index rows, unsigned seed) {
  constexpr double kLines = 9;
  Matrix where = uniform(rows, 2, seed);
  for (Index i = 0; i < rows; ++i) where(i, 1) = std::floor(kLines * where(i, 1)) / (kLines - 1);
  return where;
}

/// Whether neighbours are not enough for this plan, so that its products need kernel sums.
inline bool sums_over_all_sites(const Model& model, const Sites& sites, const Sites& points) {
  return std::string_view(model.plan(sites, points).form()) == "polynomial";
}

}  // namespace mrts::test
