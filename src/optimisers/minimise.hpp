#pragma once

#include <functional>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// One argument of a search. A step of 1 should be a large one.
struct Variable {
  double value = 0;
  double low = 0;
  double high = 0;

  static constexpr Variable fixed(double value) { return {value, value, value}; }
  [[nodiscard]] bool is_fixed() const { return low == high; }
};

struct Minimum {
  std::vector<double> point;
  double value = 0;
  bool converged = false;  ///< False if the search ended for any other reason.
};

using PlainObjective = std::function<double(const std::vector<double>&)>;

/// minimise_by_newton with derivatives from differences, for a smooth function of few variables.
Minimum minimise(const PlainObjective& objective, const std::vector<Variable>& start,
                 double tolerance);

/// The global minimum over [low, high], if no dip is narrower than `spacing`: a scan, then a
/// golden-section search down to `precision`.
double minimise_scalar(const std::function<double(double)>& objective, double low, double high,
                       double spacing, double precision);

}  // namespace mrts
