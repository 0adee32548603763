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
};

/// Steps are measured by how much they change the objective near its minimum, so that a sharply
/// determined variable moves in small ones and a vague one in large ones.
struct Search {
  double first_change = 10;
  double last_change = 0.01;
  Index most_evaluations = 500;
};

struct Minimum {
  std::vector<double> point;
  double value = 0;
  bool converged = false;  ///< False if the search ended for any other reason.
};

/// A local minimum of a smooth function within bounds, without derivatives, by Powell's BOBYQA.
Minimum minimise(const std::function<double(const std::vector<double>&)>& objective,
                 const std::vector<Variable>& start, const Search& search = {});

/// The global minimum over [low, high], if no dip is narrower than `spacing`: a scan, then a
/// golden-section search down to `precision`.
double minimise_scalar(const std::function<double(double)>& objective, double low, double high,
                       double spacing, double precision);

}  // namespace mrts
