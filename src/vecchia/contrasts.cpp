#include "vecchia/contrasts.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "cpu/vecchia_terms.hpp"
#include "linalg/products.hpp"

namespace mrts {

Contrasts::Contrasts(const VecchiaTerms& terms, const Covariance& covariance)
    : replicates_(terms.replicates),
      design_columns_(terms.design_columns),
      unit_(covariance.variance()),
      rows_(select_cols(terms.columns, terms.own)),
      variances_(terms.size(), 1) {
  constexpr Index kTermsAtOnce = 256;
  const LocatedTerms in(terms, covariance, unit_);
  parallel_pieces(terms.size(), kTermsAtOnce, [&](Index first, Index count) {
    const NeighbourView neighbours = terms.neighbours.view().col_block(first, count);
    const Conditionals some = solve_conditionals(in.kernel, in.points, in.errors,
                                                 in.targets.row_block(first, count), neighbours);
    add_weighted_columns(-1, some.weights, neighbours, terms.columns,
                         rows_.col_block(first, count));
    for (Index i = 0; i < count; ++i) {
      variances_(first + i, 0) = std::max(some.variances(i, 0) + in.errors(terms.own[first + i], 0),
                                          kRedundantShare * in.kernel.variance);
    }
  });
}

GroupSums Contrasts::sums() const {
  GroupSums total(replicates_, design_columns_);
  Matrix weights = variances_;
  for (Index i = 0; i < weights.rows(); ++i) {
    total.log_determinant += std::log(variances_(i, 0) / unit_);
    weights(i, 0) = std::sqrt(unit_ / variances_(i, 0));
  }
  Matrix whitened(rows_.transposed());
  scale_rows(whitened, weights);
  total.add_rows(whitened.col_block(0, design_columns_),
                 whitened.col_block(design_columns_, length(replicates_)));
  return total;
}

// A row with the leverage h has drawn the posterior towards itself, and left 1 − h of its residual.
Residuals Contrasts::residuals(MatrixView coefficients, MatrixView error_factor) const {
  // The neighbours only approximate the likelihood that gave the posterior, so h may exceed 1.
  constexpr double kLeastLeft = 0.05;
  const MatrixView design = rows_.row_block(0, design_columns_).transposed();
  Residuals result{Matrix(rows_.row_block(design_columns_, length(replicates_)).transposed()),
                   variances_};
  add_product(-1, design, coefficients, result.values);
  const Matrix errors = product(design, error_factor);
  for (Index i = 0; i < design.rows(); ++i) {
    const double left =
        std::max(1 - squared_norm(errors.row_block(i, 1)) / variances_(i, 0), kLeastLeft);
    scale(result.values.row_block(i, 1), 1 / left);
    result.variances(i, 0) /= left;
  }
  return result;
}

}  // namespace mrts
