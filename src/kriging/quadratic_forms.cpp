#include "kriging/quadratic_forms.hpp"

#include <cmath>

#include "core/views.hpp"

namespace mrts {

std::unique_ptr<KernelSums> sums_over(const Kernel& kernel, MatrixView located, Index targets) {
  constexpr double kMostPairs = 1e7;
  const bool is_exact =
      kernel.count == 0 ||
      static_cast<double>(located.rows()) * static_cast<double>(targets) <= kMostPairs;
  const Index axes = located.cols() - (kernel.has_time ? 1 : 0);
  return kernel_sums(kernel, located, is_exact ? kExactOrder : axes < 3 ? 10 : 7);
}

double quadratic_form(const Kernel& kernel, MatrixView located, MatrixView weights) {
  const std::unique_ptr<KernelSums> sums = sums_over(kernel, located, located.rows());
  sums->set_weights(weights);
  return dot(weights, sums->at_sources());
}

void standardise(Matrix& weights, MatrixView variances) {
  for (Index i = 0; i < weights.rows(); ++i)
    weights(i, 0) = variances(i, 0) > 0 ? weights(i, 0) / std::sqrt(variances(i, 0)) : 0;
}

}  // namespace mrts
