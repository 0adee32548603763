#pragma once

#include "cpu/kernel_sums.hpp"

namespace mrts {

/// Sums over `located` sources at so many targets, as accurate as the variance of a contrast needs.
std::unique_ptr<KernelSums> sums_over(const Kernel& kernel, MatrixView located, Index targets);

/// w'Kw.
double quadratic_form(const Kernel& kernel, MatrixView located, MatrixView weights);

/// Divides the weights of some errors by their sd. One without variance gets no weight.
void standardise(Matrix& weights, MatrixView variances);

}  // namespace mrts
