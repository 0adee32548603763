#pragma once

#include "core/random.hpp"
#include "kriging/predictor.hpp"

namespace mrts {

/// Draws of a field, with a row for each point, in two parts.
struct FieldDraws {
  Matrix effects;
  Matrix fine_scale;
  Matrix coefficients = {};  ///< Those of the effects, if these are draws of an error.

  [[nodiscard]] Matrix total() &&;
};

/// The independent standard normals from which ξ is drawn at some points, one after another.
struct DrawInnovations {
  std::vector<Index> order;
  Matrix normals;  ///< A column for each point, in that order.
};

/// Draws of the error of predicting a `group` at some `points`, where β multiplies these `columns`.
/// The mean plus such an error is a draw from the posterior, by Matheron's rule. `kriging` is the
/// group's. Groups share β, so joint draws of several give each the same standard normals
/// `of_beta`. Any `innovations` take the place of fresh ones.
FieldDraws draw_errors(const Process& process, const KrigedGroup& group,
                       const SharedKriging& kriging, MatrixView points, MatrixView columns,
                       Index draws, Random& random, const Job& job, MatrixView of_beta = {},
                       const DrawInnovations& innovations = {});

/// The inverse, for some `rows` of what was `drawn`, which are at these `points`: the innovations
/// that would have given the same errors there, had nothing else been drawn. Empty if there is no
/// ξ.
DrawInnovations innovations_of(const Process& process, const KrigedGroup& group,
                               const SharedKriging& kriging, MatrixView points,
                               const FieldDraws& drawn, const std::vector<Index>& rows,
                               Random& random, const Job& job);

}  // namespace mrts
