#pragma once

/// Newton's method in a trust region, for a likelihood whose expected curvature is known.

#include "core/minimise.hpp"

namespace mrts {

struct Derivatives {
  Matrix gradient;  ///< A column.
  /// Positive semidefinite. It need only resemble the Hessian: the last step corrects it.
  Matrix curvature;
};

class SmoothObjective {
 public:
  virtual ~SmoothObjective() = default;

  virtual double value(const std::vector<double>& point) = 0;
  /// At the point of the last value.
  virtual Derivatives derivatives() = 0;
};

/// A local minimum within bounds. It stops once a further step promises less than `tolerance`.
Minimum minimise_by_newton(SmoothObjective& objective, const std::vector<Variable>& start,
                           double tolerance);

}  // namespace mrts
