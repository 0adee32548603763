#pragma once

#include "core/random.hpp"
#include "kriging/predictor.hpp"

namespace mrts {

/// Draws of a field, with a row for each point, in two parts.
struct FieldDraws {
  Matrix effects;
  Matrix fine_scale;

  [[nodiscard]] Matrix total() &&;
};

/// Draws of the error of predicting a `group` at some `points`, where β multiplies these `columns`.
/// The mean plus such an error is a draw from the posterior, by Matheron's rule. `kriging` is the
/// group's.
FieldDraws draw_errors(const Process& process, const KrigedGroup& group,
                       const SharedKriging& kriging, MatrixView points, MatrixView columns,
                       Index draws, Random& random, const Job& job);

}  // namespace mrts
