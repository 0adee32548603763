#pragma once

#include <vector>

#include "formulas/kernel.hpp"

namespace mrts {

/// A term of a kernel in time: a covariance in space, times exp(−rate × lag).
struct SeparableTerm {
  Kernel in_space;
  double rate = 0;

  [[nodiscard]] double memory(double lag) const;
  /// The share of its variance that is new after a lag.
  [[nodiscard]] double renewed(double lag) const;
};

/// White noise is one of them.
std::vector<SeparableTerm> separable_terms(const Kernel& kernel);

}  // namespace mrts
