#pragma once

/// Between the errors of a prediction and independent standard normals, by the Cholesky factor of
/// the errors' covariance. Two models that are alike have like factors, so what one of them whitens
/// and the other colours changes little.

#include "core/random.hpp"
#include "kriging/sequential_draws.hpp"

namespace mrts {

struct WhiteErrors {
  std::vector<Index> order;  ///< Of the factor.
  Matrix normals;            ///< A row for each point, and a column for each draw.
};

/// Of draws of `errors` that have these `variances`.
WhiteErrors whiten_errors(const KrigedPoints& at, MatrixView errors, MatrixView variances,
                          Random& random, const Job& job);

/// Errors with the distribution that draw_errors() gives them.
Matrix colour_errors(const KrigedPoints& at, const WhiteErrors& white, const Job& job);

}  // namespace mrts
