#pragma once

#include "mrts/sites.hpp"

namespace mrts {

/// Checked data, and the mean to take out of them. Views of the caller's memory.
struct Observations {
  Sites sites;
  MatrixView values;
  double constant = 0;  ///< Added to any supplied mean.

  /// z − μ on a block of rows.
  [[nodiscard]] Matrix anomalies(Index first, Index count) const;
};

/// @throws InvalidInput unless the sites and values are finite and agree in shape.
Observations check_observations(const Sites& sites, MatrixView values);

/// @throws InvalidInput unless `sites.mean` is absent or fits `replicates` replicates.
void check_supplied_mean(const Sites& sites, Index replicates);

/// Adds `sign` × μ to `block`, which holds the rows of `sites` from `first` on.
void add_mean(const Sites& sites, double constant, double sign, Index first,
              MutableMatrixView block);

/// The average of the values.
double grand_mean(MatrixView values);

}  // namespace mrts
