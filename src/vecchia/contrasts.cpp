#include "vecchia/contrasts.hpp"

#include <algorithm>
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
      rows_(terms.columns.rows(), terms.size()),
      variances_(terms.size(), 1) {
  constexpr Index kTermsAtOnce = 256;
  const LocatedTerms in(terms, covariance, unit_);
  parallel_pieces(terms.size(), kTermsAtOnce, [&](Index first, Index count) {
    const NeighbourView neighbours = terms.neighbours.view().col_block(first, count);
    const Conditionals some = solve_conditionals(in.kernel, in.points, in.errors,
                                                 in.targets.row_block(first, count), neighbours);
    for (Index i = first; i < first + count; ++i)
      std::copy_n(&terms.columns(0, terms.own[i]), rows_.rows(), &rows_(0, i));
    add_weighted_columns(-1, some.weights, neighbours, terms.columns,
                         rows_.col_block(first, count));
    for (Index i = 0; i < count; ++i) {
      variances_(first + i, 0) = std::max(some.variances(i, 0) + in.errors(terms.own[first + i], 0),
                                          kRedundantShare * in.kernel.variance);
    }
  });
}

GroupSums Contrasts::sums() const {
  // A piece stays in the cache, and there are few enough for each to have its own sums.
  const Index n = variances_.rows();
  const Index piece = std::max<Index>(1024, 8 * rows_.rows());
  GroupSums total(replicates_, design_columns_);
  std::vector<GroupSums> pieces(ceil_div(n, piece), total);
  parallel_pieces(n, piece, [&](Index first, Index count) {
    GroupSums& own = pieces[first / piece];
    Matrix weights(variances_.row_block(first, count));
    for (Index i = 0; i < count; ++i) {
      own.log_determinant += std::log(weights(i, 0) / unit_);
      weights(i, 0) = std::sqrt(unit_ / weights(i, 0));
    }
    Matrix whitened(rows_.col_block(first, count).transposed());
    scale_rows(whitened, weights);
    own.add_rows(whitened.col_block(0, design_columns_),
                 whitened.col_block(design_columns_, length(replicates_)));
  });
  for (const GroupSums& some : pieces) total.add(some);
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
