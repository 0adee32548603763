#pragma once

#include <functional>

#include "calibration/calibration.hpp"
#include "vecchia/contrasts.hpp"

namespace mrts {

/// Of the `residuals` of `some` rows, which have been through `standardisation`.
/// `replicate(row, column)` is that of an entry.
Matrix calibrated_variances(const Residuals& residuals, const Group& some,
                            const Covariance& covariance, const Standardisation& standardisation,
                            const Calibration& calibration,
                            const std::function<Index(Index, Index)>& replicate, const Job& job);
/// Those residuals, over the roots of that.
Matrix standardised_residuals(const Residuals& residuals, const Group& some,
                              const Covariance& covariance, const Standardisation& standardisation,
                              const Calibration& calibration,
                              const std::function<Index(Index, Index)>& replicate, const Job& job);

}  // namespace mrts
