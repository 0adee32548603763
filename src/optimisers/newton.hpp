#pragma once

/// Newton's method in a trust region, for a likelihood whose expected curvature is known.

#include "core/constants.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {

struct Derivatives {
  Matrix gradient;  ///< A column.
  /// Positive semidefinite. It need only resemble the Hessian: the last steps correct it.
  Matrix curvature;
};

class SmoothObjective {
 public:
  virtual ~SmoothObjective() = default;

  virtual double value(const std::vector<double>& point) = 0;
  /// At the point of the last value.
  virtual Derivatives derivatives() = 0;
};

/// A local minimum within bounds. It has converged once a step of ordinary length promises less
/// than `tolerance`. It gives up early if it has no prospect of getting below `goal`.
Minimum minimise_by_newton(SmoothObjective& objective, const std::vector<Variable>& start,
                           double tolerance, double goal = kInfinity);

}  // namespace mrts
