#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "mrts/fit.hpp"

namespace mrts {

struct LogLikelihood {
  double value = 0;
  std::vector<double> gradient;  ///< By each ? of the variogram, in order.
};

/// The log likelihood of some data under any variogram, for your own optimiser or sampler. The
/// order of the rows and their neighbours are found once.
///
///     const mrts::Likelihood likelihood(sites, values);
///     const auto [value, gradient] = likelihood.at("? Nug + ? Mat(?, kappa=0.8)", {0.1, 1, 30});
///
/// It is the restricted likelihood: the coefficients of the covariates, and each replicate's level
/// unless the mean is zero or supplied, are integrated out under flat priors. Replicates are
/// independent. It is immutable, cheap to copy, and safe to share between threads.
class MRTS_API Likelihood {
 public:
  /// Of the `options` it takes the mean, the noise variance, the sphere, a transform that is named,
  /// and the neighbours of Vecchia's approximation. Those are 20 if unset, but all the rows if a
  /// replicate has at most 100, which is exact. They are chosen under the anisotropy of
  /// `options.variogram`, if that has one.
  /// @throws InvalidInput as fit() does, and for censored values or basis functions.
  Likelihood(const Sites& sites, MatrixView values, const FitOptions& options = {},
             const Context& context = {});

  /// Each ? of the `variogram`, which is written as for FitOptions, takes the next of the
  /// `numbers`.
  [[nodiscard]] LogLikelihood at(std::string_view variogram,
                                 const std::vector<double>& numbers = {},
                                 const Context& context = {}) const;
  /// The same without the gradient, which is quicker.
  [[nodiscard]] double value(std::string_view variogram, const std::vector<double>& numbers = {},
                             const Context& context = {}) const;

 private:
  class Impl;
  std::shared_ptr<const Impl> impl_;
};

}  // namespace mrts
