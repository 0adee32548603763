#pragma once

#include "formulas/kernel.hpp"
#include "geometry/neighbours.hpp"

namespace mrts {

/// Targets, and the sites that they are kriged from.
struct Neighbourhoods {
  /// A column for each cell of targets or, if there are no cells, for each target.
  Neighbours sites;
  std::vector<Index> targets;  ///< Cell by cell.
  std::vector<Index> starts;   ///< Of each cell among those, and their end.
  /// The variance of ε: for each entry of `sites` or, if there are no cells, for each site.
  Matrix errors;

  /// Renumbers the sites by their place among those that occur, and returns those.
  std::vector<Index> compact();
};

/// Kriging of ξ at some of the located `targets`.
struct Kriging {
  Kernel kernel;
  const Neighbourhoods& neighbourhoods;
  MatrixView sites;
  MatrixView residuals;  ///< Packed, with a column for each site.
  MatrixView targets;
};

}  // namespace mrts
