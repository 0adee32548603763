#pragma once

/// Between the errors of a prediction and independent standard normals, by the Cholesky factor of
/// the errors' covariance. Two models that are alike have like factors, so what one of them whitens
/// and the other colours changes little.

#include "core/random.hpp"
#include "kriging/predictor.hpp"

namespace mrts {

struct WhiteErrors {
  std::vector<Index> order;  ///< Of the factor.
  Matrix normals;            ///< A row for each point, and a column for each draw.
};

/// `errors` are draws at the points, all at one time, with a column for each. `variances` are
/// theirs. Within a column the normals are independent.
WhiteErrors whiten_errors(const KrigedPoints& at, MatrixView errors, MatrixView variances,
                          Random& random, const Job& job);

/// Errors with the distribution that draw_errors() gives them.
Matrix colour_errors(const KrigedPoints& at, const WhiteErrors& white, const Job& job);

}  // namespace mrts
