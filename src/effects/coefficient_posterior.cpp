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

Matrix with_slopes(const std::vector<double>& variances, Index width, MatrixView factor) {
  Matrix both(width + factor.rows(), length(variances) + factor.cols());
  for (Index j = 0; j < length(variances); ++j) both(j, j) = std::sqrt(variances[j]);
  copy(factor, both.block(width, length(variances), factor.rows(), factor.cols()));
  return both;
}

CoefficientPosterior::CoefficientPosterior(const Sums& sums, MatrixView factor, double variance)
    : sums_(sums),
      variance_(variance),
      first_(sums.prior.slope_variances.empty() ? sums.covariates : 0),
      updates_(sums.groups.size()),
      scores_(sums.groups.size()) {
  const Index p = sums.covariates;
  const Index k = p + sums.functions() - first_;
  const Matrix whole =
      first_ < p ? with_slopes(sums.prior.relative_to(1 / variance).slope_variances, p, factor)
                 : Matrix(factor);
  parallel_for(length(sums.groups), [&](Index g) {
    const GroupSums& group = sums.groups[g];
    updates_[g] = make_update(whole, group.gram.block(first_, first_, k, k), variance);
    scores_[g] =
        product(updates_[g].gain.transposed(),
                side_by_side(group.gram.block(first_, 0, k, p), group.cross.row_block(first_, k)));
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
  find_beta(std::move(information), evidence);
  scale(beta_error_factor_, std::sqrt(variance));
}

void CoefficientPosterior::find_beta(Matrix information, const Matrix& evidence) {
  const Index p = sums_.covariates;
  for (Index j = 0; j < p; ++j) information(j, j) += sums_.prior.precision(j);
  const Cholesky root(information, kDependentShare);
  // Columns with a proper prior are part of Σ.
  const std::vector<Index> proper =
      indices_where(p, [&](Index j) { return sums_.prior.precision(j) > 0; });
  const Cholesky of_proper =
      length(proper) == p
          ? root
          : Cholesky(select_cols(select_rows(information, proper), proper), kDependentShare);
  log_determinant_ += of_proper.log_determinant();
  for (const Index j : of_proper.kept())
    log_determinant_ -= std::log(sums_.prior.precision(proper[j]));
  beta_log_determinant_ = root.log_determinant() - of_proper.log_determinant();
  beta_ = root.solve(evidence);
  quadratic_ = std::max(quadratic_ - dot(beta_, evidence),
                        kEpsilon * sums_.mean_square() * sums_.observations());
  if (!sums_.given_beta) {
    beta_error_factor_ = root.coefficients(identity(root.rank()));
    return;
  }

  // The entries that are not given follow the others, as the weights do.
  const auto& [value, error_factor] = *sums_.given_beta;
  const Index given = value.rows();
  const Index rest = p - given;
  const Cholesky of_rest(information.block(given, given, rest, rest), kDependentShare);
  Matrix follows = of_rest.solve(information.block(given, 0, rest, given));
  scale(follows, -1);
  Matrix moved = value;
  add_scaled(-1, beta_.row_block(0, given), moved);
  moved = stacked({moved, product(follows, moved)});
  quadratic_ += dot(moved, product(information, moved));
  add_scaled(1, moved, beta_);
  copy(value, beta_.row_block(0, given));
  beta_error_factor_ = side_by_side(
      stacked({error_factor, product(follows, error_factor)}),
      stacked({Matrix(given, of_rest.rank()), of_rest.coefficients(identity(of_rest.rank()))}));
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
  add_product(1, updates_[group].gain, scores, result.row_block(first_, result.rows() - first_));
  return result;
}

Matrix CoefficientPosterior::joint_error_factor(Index group) const {
  const Index p = sums_.covariates;
  const Index k = p + sums_.functions() - first_;
  const Update& own = updates_[group];
  const Index errors = beta_error_factor_.cols();
  Matrix result(first_ + k, errors + own.error_factor.cols());
  copy(beta_error_factor_, result.block(0, 0, p, errors));
  // An error in β is partly made up for by the weights.
  add_product(-1, own.gain, product(scores_[group].col_block(0, p), beta_error_factor_),
              result.block(first_, 0, k, errors));
  copy(own.error_factor, result.block(first_, errors, k, own.error_factor.cols()));
  return result;
}

}  // namespace mrts
