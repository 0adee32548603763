#pragma once

/// What the search knows of the data. The rows stay where they live; only parameters and K × K
/// matrices cross these interfaces, so the search knows no device and a source no model choice.

#include <memory>

#include "backend/sums.hpp"
#include "covariance/covariance.hpp"

namespace mrts {

/// Some terms of the likelihood, for one set of functions and any covariance.
class SumSource {
 public:
  virtual ~SumSource() = default;

  /// The values that those terms cover.
  [[nodiscard]] virtual Index observations() const = 0;
  /// Their sums, whitened by N / `variance`.
  [[nodiscard]] virtual Sums sums(const Covariance& covariance, double variance) const = 0;
  /// The gradient and information of a likelihood that has these sensitivities to those sums.
  [[nodiscard]] virtual CovarianceDerivatives derivatives(
      const Covariance& covariance, double variance, const CovarianceParameters& parameters,
      const std::vector<Sensitivity>& sensitivities) const = 0;
};

}  // namespace mrts
