#pragma once

#include "core/random.hpp"
#include "kriging/predictor.hpp"

namespace mrts {

/// Draws of a field, with a row for each point, in two parts.
struct FieldDraws {
  Matrix effects;
  Matrix fine_scale;
  /// Of each row's total; in time alone. Joint draws there rest on more sites than predictions do,
  /// and can vary less.
  Matrix variances = {};

  [[nodiscard]] Matrix total() &&;
};

/// Draws of the error of a prediction. The mean plus such an error is a draw from the posterior, by
/// Matheron's rule. Groups share β, so joint draws of several give each the same standard normals
/// `of_beta`.
FieldDraws draw_errors(const KrigedPoints& at, Index draws, Random& random, const Job& job,
                       MatrixView of_beta = {});

}  // namespace mrts
