#pragma once

#include <type_traits>

#include "mrts/matrix.hpp"

namespace mrts {

/// Places, one per row, with what is known at them. All members are views of the caller's memory,
/// and an empty one is absent. Coordinates alone convert to Sites wherever they are wanted.
struct Sites {
  template <class Coordinates,
            class = std::enable_if_t<std::is_convertible_v<const Coordinates&, MatrixView>>>
  Sites(const Coordinates& where) : coordinates(where) {}

  /// n × d.
  MatrixView coordinates;
  /// The known mean μ(s, t): n × 1, or n × T if it changes between replicates. It replaces
  /// FitOptions::mean, and a model fitted with it needs it wherever it predicts.
  MatrixView mean;
};

}  // namespace mrts
