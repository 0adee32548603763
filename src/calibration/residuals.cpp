#include "calibration/residuals.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/views.hpp"

namespace mrts {

Matrix calibrated_variances(const Residuals& residuals, const Group& some,
                            const Covariance& covariance, const Standardisation& standardisation,
                            const Calibration& calibration,
                            const std::function<Index(Index, Index)>& replicate, const Job& job) {
  const Calibration::At here(calibration, some.sites, job);
  const Matrix fixed = some.errors(calibration.knows_errors() ? covariance.error : 0);
  Matrix result = residuals.values;
  for_each_entry(result, [&](Index i, Index j) {
    const double own = std::max(0.0, residuals.variances(i, 0) - fixed(i, 0));
    const Index t = replicate(i, j);
    const double factor = here.factor(i, {t}, own) / standardisation.divisor(t);
    result(i, j) = residuals.variances(i, 0) + (factor * factor - 1) * own;
  });
  return result;
}

Matrix standardised_residuals(const Residuals& residuals, const Group& some,
                              const Covariance& covariance, const Standardisation& standardisation,
                              const Calibration& calibration,
                              const std::function<Index(Index, Index)>& replicate, const Job& job) {
  Matrix result = calibrated_variances(residuals, some, covariance, standardisation, calibration,
                                       replicate, job);
  for_each_entry(result, [&](Index i, Index j) {
    result(i, j) = residuals.values(i, j) / std::sqrt(result(i, j));
  });
  return result;
}

}  // namespace mrts
