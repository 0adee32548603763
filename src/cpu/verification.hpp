#pragma once

#include <vector>

#include "backend/spline.hpp"

namespace mrts {

/// For each radial function f of `spline`, whose weights are v/λ, an estimate of ‖f − v‖ over the
/// knots from a sample of them. The sums are exact and on the CPU, whatever found v.
std::vector<double> sampled_residuals(const Spline& spline, const std::vector<double>& eigenvalues);

}  // namespace mrts
