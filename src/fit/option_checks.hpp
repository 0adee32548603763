#pragma once

#include "covariance/variogram.hpp"
#include "mrts/fit.hpp"

namespace mrts {

/// @throws InvalidInput if the options contradict each other or the data's shape.
void check_options(const FitOptions& options, const Sites& sites, Index replicates);

/// The same for what the values are checked by.
void check_limits_and_family(const FitOptions& options);

/// The same for the nugget of a variogram that goes with the options.
void check_nugget(const Variogram& variogram, const FitOptions& options);

}  // namespace mrts
