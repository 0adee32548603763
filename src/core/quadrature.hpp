#pragma once

#include <array>
#include <cmath>
#include <utility>

#include "core/constants.hpp"

namespace mrts {

struct QuadratureNode {
  double place = 0;
  double weight = 0;
};

/// Gauss and Legendre's rule on [0, 1], by Newton's method on their polynomial.
template <int Nodes>
std::array<QuadratureNode, Nodes> gauss_legendre() {
  constexpr int kSteps = 6;
  std::array<QuadratureNode, Nodes> rule;
  for (int i = 0; i < Nodes; ++i) {
    double x = std::cos(kPi * (i + 0.75) / (Nodes + 0.5));
    double slope = 0;
    for (int step = 0; step < kSteps; ++step) {
      double value = 1;
      double previous = 0;
      for (int k = 1; k <= Nodes; ++k)
        previous = std::exchange(value, ((2 * k - 1) * x * value - (k - 1) * previous) / k);
      slope = Nodes * (x * value - previous) / (x * x - 1);
      x -= value / slope;
    }
    rule[i] = {(1 + x) / 2, 1 / ((1 - x * x) * slope * slope)};
  }
  return rule;
}

}  // namespace mrts
