#include "model/posterior.hpp"

#include <cmath>

#include "core/views.hpp"
#include "linalg/products.hpp"

namespace mrts {

// Write w = Au with u ~ N(0, I), and A'GA = P diag(h) P'. Along each column of P the data are one
// noisy look at one coordinate of u, which shrinks its variance by v/(h + v).
Posterior condition_weights(MatrixView factor, double variance, const Sums& sums) {
  constexpr double kUnseenShare = 1e-14;  // Of the largest h: below this, h is rounding.
  const Eigenpairs seen = all_eigenpairs(product(factor.transposed(), product(sums.gram, factor)));
  Matrix directions = product(factor, seen.vectors);
  Matrix scores = product(directions.transposed(), sums.cross);
  std::vector<double> remaining(directions.cols());
  for (Index j = 0; j < directions.cols(); ++j) {
    const double h = seen.values[j];
    const bool unseen = h <= kUnseenShare * seen.values.front();
    scale(scores.row_block(j, 1), unseen ? 0 : 1 / (h + variance));
    remaining[j] = unseen ? 1 : variance / (h + variance);
  }
  Matrix mean = product(directions, scores);
  for (Index j = 0; j < directions.cols(); ++j) {
    scale(directions.col_block(j, 1), std::sqrt(remaining[j]));
  }
  return {std::move(mean), std::move(directions)};
}

}  // namespace mrts
