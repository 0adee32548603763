#include "effects/coefficient_posterior.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {
namespace {

// With A'GA = P diag(h) P', the data are one noisy look at the weights along each column of AP,
// which shrinks their variance by v/(h + v). A direction that they do not see keeps its own.
Update update_by_eigenvectors(MatrixView factor, Matrix seen, double variance) {
  constexpr double kUnseenShare = 1e-14;  // Of the largest h: below this, h is rounding.
  const Eigenpairs pairs = all_eigenpairs(std::move(seen));
  Update update{product(factor, pairs.vectors), {}, 0};
  update.error_factor = update.gain;
  for (Index j = 0; j < factor.cols(); ++j) {
    const double h = pairs.values[j];
    const bool unseen = h <= kUnseenShare * pairs.values.front();
    scale(update.gain.col_block(j, 1), unseen ? 0 : 1 / std::sqrt(h + variance));
    scale(update.error_factor.col_block(j, 1), unseen ? 1 : std::sqrt(variance / (h + variance)));
    if (!unseen && variance > 0) update.log_determinant += std::log1p(h / variance);
  }
  return update;
}

// The same from A'GA + vI = LL', several times faster, unless v is lost beside A'GA.
Update make_update(MatrixView factor, MatrixView gram, double variance) {
  Matrix seen = product(factor.transposed(), product(gram, factor));
  Matrix shifted = seen;
  for (Index j = 0; j < seen.rows(); ++j) shifted(j, j) += variance;
  const Cholesky root(shifted, kExactFitShare);
  if (variance == 0 || !root.is_full_rank())
    return update_by_eigenvectors(factor, std::move(seen), variance);
  Update update{Matrix(root.whiten(factor.transposed()).transposed()),
                {},
                root.log_determinant() - static_cast<double>(seen.rows()) * std::log(variance)};
  update.error_factor = update.gain;
  scale(update.error_factor, std::sqrt(variance));
  return update;
}

}  // namespace

CoefficientPosterior::CoefficientPosterior(const Sums& sums, MatrixView factor, double variance)
    : sums_(sums), variance_(variance), updates_(sums.groups.size()), scores_(sums.groups.size()) {
  const Index p = sums.covariates;
  const Index k = sums.functions();
  parallel_for(length(sums.groups), [&](Index g) {
    const GroupSums& group = sums.groups[g];
    updates_[g] = make_update(factor, group.gram.block(p, p, k, k), variance);
    scores_[g] = product(updates_[g].gain.transposed(),
                         side_by_side(group.gram.block(p, 0, k, p), group.cross.row_block(p, k)));
  });

  // By Woodbury's identity, a'(Σ/v)⁻¹b is a'b less the product of their scores.
  Matrix information(p, p);
  Matrix evidence(p, 1);
  for (Index g = 0; g < length(sums.groups); ++g) {
    const GroupSums& group = sums.groups[g];
    const MatrixView x = scores_[g].col_block(0, p);
    const MatrixView z = scores_[g].col_block(p, group.cross.cols());
    add_scaled(group.count(), group.gram.block(0, 0, p, p), information);
    add_product(-group.count(), x.transposed(), x, information);
    Matrix each(group.cross.row_block(0, p));
    add_product(-1, x.transposed(), z, each);
    for_each_entry(each, [&](Index j, Index t) { evidence(j, 0) += each(j, t); });
    quadratic_ += sum(group.squares) - squared_norm(z);
    log_determinant_ += group.count() * (group.log_determinant + updates_[g].log_determinant);
  }
  const Cholesky root(information, kDependentShare);
  beta_log_determinant_ = root.log_determinant();
  beta_ = root.solve(evidence);
  beta_error_factor_ = root.coefficients(identity(root.rank()));
  quadratic_ = std::max(quadratic_ - dot(beta_, evidence),
                        kEpsilon * sums.mean_square() * sums.observations());
  if (sums.given_beta) {
    add_scaled(-1, sums.given_beta->value, beta_);
    quadratic_ += dot(beta_, product(information, beta_));
    beta_ = sums.given_beta->value;
    beta_error_factor_ = sums.given_beta->error_factor;
  }
  scale(beta_error_factor_, std::sqrt(variance));
}

double CoefficientPosterior::deviance() const {
  return sums_.observations() * std::log(2 * kPi * variance_) + log_determinant_ +
         quadratic_ / variance_;
}

Matrix CoefficientPosterior::coefficients(Index group) const {
  const Index p = sums_.covariates;
  const Matrix trend = product(scores_[group].col_block(0, p), beta_);
  Matrix scores(scores_[group].col_block(p, scores_[group].cols() - p));
  Matrix result(p + sums_.functions(), scores.cols());
  for (Index t = 0; t < scores.cols(); ++t) {
    add_scaled(-1, trend, scores.col_block(t, 1));
    copy(beta_, result.block(0, t, p, 1));
  }
  add_product(1, updates_[group].gain, scores, result.row_block(p, sums_.functions()));
  return result;
}

Matrix CoefficientPosterior::joint_error_factor(Index group) const {
  const Index p = sums_.covariates;
  const Index k = sums_.functions();
  const Update& own = updates_[group];
  const Index errors = beta_error_factor_.cols();
  Matrix result(p + k, errors + own.error_factor.cols());
  copy(beta_error_factor_, result.block(0, 0, p, errors));
  // An error in β is partly made up for by the weights.
  add_product(-1, own.gain, product(scores_[group].col_block(0, p), beta_error_factor_),
              result.block(p, 0, k, errors));
  copy(own.error_factor, result.block(p, errors, k, own.error_factor.cols()));
  return result;
}

}  // namespace mrts
