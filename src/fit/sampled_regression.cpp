#include "fit/sampled_regression.hpp"

#include <array>
#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "cpu/kernel_sums.hpp"
#include "cpu/vecchia_terms.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

constexpr Index kTermsInPiece = 256;

// Of the coefficients of [X F] that are each replicate's own, with a constant that is flat indeed.
Matrix own_factor(const HostRows& rows, const Process& process) {
  constexpr double kFlatter = 1e3;
  Matrix factor = process.effects.factor;
  factor(0, 0) *= kFlatter;
  return with_slopes(rows.prior().slope_variances, rows.data().groups.front().covariates.cols(),
                     factor);
}

}  // namespace

SampledRegression::SampledRegression(const HostRows& rows, const Process& process,
                                     const Sample& sample, Index covariates, double design_effect)
    : team_(rows.data().team()),
      design_effect_(design_effect),
      covariance_(process.covariance),
      own_factor_(own_factor(rows, process)) {
  const auto [terms, groups] = rows.sampled_terms(process.effects.basis, sample);
  terms_ = terms;
  Index total_rows = 0;
  for (const VecchiaTerms& some : *terms_) {
    parts_.push_back({total_rows, length(own_rows_), static_cast<double>(some.replicates.size())});
    for (const Index row : some.own) own_rows_.push_back(total_rows + row);
    total_rows += some.points.rows();
  }
  sites_ = Matrix(total_rows, rows.data().groups.front().sites.cols());
  covariates_ = Matrix(total_rows, covariates);
  std::vector<Matrix> whitened(parts_.size());
  for (Index g = 0; g < length(parts_); ++g) {
    const VecchiaTerms& some = (*terms_)[g];
    Part& part = parts_[g];
    const Group data = rows.order(groups[g]).rows_at(some.positions);
    copy(data.sites, sites_.row_block(part.first_row, data.rows()));
    copy(data.covariates.col_block(0, covariates),
         covariates_.row_block(part.first_row, data.rows()));
    const LocatedTerms in(some, process.covariance, 1);
    part.weights = Matrix(some.neighbours.most, some.size());
    part.factors = Matrix(some.size(), 1);
    parallel_pieces(some.size(), kTermsInPiece, [&](Index first, Index count) {
      const Conditionals found =
          solve_conditionals(in.kernel, in.points, in.errors, in.targets.row_block(first, count),
                             some.neighbours.view().col_block(first, count));
      copy(found.weights.block(0, 0, part.weights.rows(), count),
           part.weights.col_block(first, count));
      for (Index i = 0; i < count; ++i) {
        const double variance = found.variances(i, 0) + in.errors(some.own[first + i], 0);
        part.factors(first + i, 0) =
            1 / std::sqrt(std::max(variance, kRedundantShare * in.kernel.variance));
      }
    });
    whitened[g] = contrasts(g, some.columns, some.design_columns + length(some.replicates));
  }
  find_roots(own_factor_, whitened);
  find_response(whitened, process.effects.factor(0, 0) > 0 ? 1 : 0);
}

Matrix SampledRegression::contrasts(Index g, MatrixView packed, Index columns) const {
  const VecchiaTerms& some = (*terms_)[g];
  Matrix result(some.size(), columns);
  parallel_pieces(some.size(), kTermsInPiece, [&](Index first, Index count) {
    Matrix own = select_cols(packed, {some.own.begin() + first, some.own.begin() + first + count});
    add_weighted_columns(-1, parts_[g].weights.col_block(first, count),
                         some.neighbours.view().col_block(first, count), packed, own);
    unpack(own, result.row_block(first, count));
    scale_rows(result.row_block(first, count), parts_[g].factors.row_block(first, count));
  });
  return result;
}

// The precision is (I + UU')⁻¹. Each of `whitened` is left with its values alone.
void SampledRegression::find_roots(MatrixView factor, std::vector<Matrix>& whitened) {
  std::vector<MutableMatrixView> grams;
  for (Index g = 0; g < length(parts_); ++g) {
    parts_[g].u = product(whitened[g].col_block(0, factor.rows()), factor);
    grams.push_back(parts_[g].c = gram(parts_[g].u));
    whitened[g] = Matrix(whitened[g].col_block(factor.rows(), whitened[g].cols() - factor.rows()));
  }
  team_.add_up(grams);
  for (Part& part : parts_) {
    Eigenpairs pairs = all_eigenpairs(std::move(part.c));
    for (Index j = 0; j < length(pairs.values); ++j) {
      const double root = std::sqrt(1 + std::max(pairs.values[j], 0.0));
      scale(pairs.vectors.col_block(j, 1), 1 / std::sqrt(root * (1 + root)));
    }
    part.c = gram(pairs.vectors.transposed());
  }
}

// Replicates that share their columns tell of β only by their mean. What is left is the same for
// any β.
void SampledRegression::find_response(const std::vector<Matrix>& values, Index flat_weights) {
  response_ = Matrix(length(own_rows_), 1);
  std::vector<Matrix> along;
  for (Index g = 0; g < length(parts_); ++g) {
    along.push_back(inner_products(parts_[g].u, values[g]));
    freedom_ += static_cast<double>(values[g].size());
    for_each_entry(values[g], [&](Index i, Index t) {
      response_(parts_[g].first_term + i, 0) +=
          values[g](i, t) / std::sqrt(parts_[g].count * design_effect_);
    });
  }
  integrate_out(response_);
  team_.add_up({along.begin(), along.end()});
  for (Index g = 0; g < length(parts_); ++g) {
    Matrix left = values[g];
    add_product(-1, parts_[g].u, product(parts_[g].c, along[g]), left);
    squares_ += squared_norm(left);
  }
  squares_ = team_.sum(squares_) / design_effect_;
  freedom_ = team_.sum(freedom_);
  for (const Part& part : parts_) freedom_ -= part.count * static_cast<double>(flat_weights);
  freedom_ /= design_effect_;
}

void SampledRegression::integrate_out(MutableMatrixView regressors) const {
  const auto own = [&](const Part& part) {
    return regressors.row_block(part.first_term, part.u.rows());
  };
  std::vector<Matrix> along;
  along.reserve(parts_.size());
  for (const Part& part : parts_) along.push_back(inner_products(part.u, own(part)));
  team_.add_up({along.begin(), along.end()});
  for (Index g = 0; g < length(parts_); ++g)
    add_tall_product(-1, parts_[g].u, product(parts_[g].c, along[g]), own(parts_[g]));
}

Matrix SampledRegression::whiten(MatrixView columns) const {
  Matrix regressors(length(own_rows_), columns.cols());
  if (columns.cols() == 0) return regressors;
  parallel_outer_or_inner(length(parts_), [&](Index g) {
    const Part& part = parts_[g];
    const Matrix packed = pack(columns.row_block(part.first_row, (*terms_)[g].points.rows()));
    add_scaled(std::sqrt(part.count / design_effect_), contrasts(g, packed, columns.cols()),
               regressors.row_block(part.first_term, part.u.rows()));
  });
  integrate_out(regressors);
  return regressors;
}

Matrix SampledRegression::spread(Matrix regressors) const {
  integrate_out(regressors);
  Matrix columns(sites_.rows(), regressors.cols());
  // A bundle of columns at a time, each row of which is one vector.
  parallel_pieces(regressors.cols(), kLanes, [&](Index first, Index count) {
    const Matrix packed = pack(regressors.col_block(first, count));
    Matrix totals(kLanes, columns.rows());
    for (Index g = 0; g < length(parts_); ++g) {
      const VecchiaTerms& some = (*terms_)[g];
      const Part& part = parts_[g];
      const Index most = some.neighbours.most;
      const double root = std::sqrt(part.count / design_effect_);
      for (Index i = 0; i < some.size(); ++i) {
        std::array<double, kLanes> values{};
        for (Index j = 0; j < kLanes; ++j)
          values[j] = root * part.factors(i, 0) * packed(j, part.first_term + i);
        const auto add = [&](Index row, double weight) {
          double* const total = &totals(0, part.first_row + row);
          for (Index j = 0; j < kLanes; ++j) total[j] += weight * values[j];
        };
        add(some.own[i], 1);
        for (Index k = 0; k < most; ++k) {
          if (const Index row = some.neighbours.rows[i * most + k]; row != kNoNeighbour)
            add(row, -part.weights(k, i));
        }
      }
    }
    unpack(totals, columns.col_block(first, count));
  });
  return columns;
}

RidgeSums SampledRegression::sums(MatrixView regressors, bool knows_variance) const {
  RidgeSums result{tall_gram(regressors), inner_products(regressors, response_), squares_, freedom_,
                   knows_variance};
  team_.add_up({result.gram, result.cross});
  take_from_first_peer(result);
  return result;
}

RidgeSums SampledRegression::extended(const RidgeSums& sums, MatrixView regressors,
                                      MatrixView more) const {
  RidgeSums all = this->sums(more, sums.knows_variance);
  Matrix between = inner_products(regressors, more);
  team_.add_up({between});
  all.gram =
      stacked({side_by_side(sums.gram, between), side_by_side(between.transposed(), all.gram)});
  all.cross = stacked({sums.cross, all.cross});
  take_from_first_peer(all);
  return all;
}

// Products e = A'z have the mean Jθ and the covariance LL', which is a regression of L⁻¹e on L⁻¹J.
RidgeSums SampledRegression::exact_sums(const RidgeSums& sums, MatrixView regressors,
                                        MatrixView columns,
                                        const std::vector<Index>& shared) const {
  constexpr double kNewShare = 1e-8;  // Products that add less would be mostly rounding.
  constexpr Index kColumnsAtOnce = 128;
  const VecchiaTerms& terms = terms_->front();
  const Cholesky plain(sums.gram, kNewShare);
  if (plain.rank() == 0) return sums;
  Matrix centred = select_cols(columns, shared);
  for (Index j = 0; j < centred.cols(); ++j) {
    const double mean = sum(centred.col_block(j, 1)) / static_cast<double>(centred.rows());
    for (Index i = 0; i < centred.rows(); ++i) centred(i, j) -= mean;
  }
  const Matrix weights = side_by_side(spread(select_cols(regressors, plain.kept())), centred);

  const LocatedTerms in(terms, covariance_, 1);
  const std::unique_ptr<KernelSums> of_field = kernel_sums(in.kernel, in.points, kExactOrder);
  Matrix applied = weights;
  scale_rows(applied, in.errors);
  for_each_piece(weights.cols(), kColumnsAtOnce, [&](Index first, Index count) {
    of_field->set_weights(weights.col_block(first, count));
    add_scaled(1, of_field->at_sources(), applied.col_block(first, count));
  });
  // With [X F Z].
  const Matrix products = product(terms.columns.row_block(0, terms.design_columns + 1), weights);
  Matrix variance =
      gram(product(own_factor_.transposed(), products.row_block(0, terms.design_columns)));
  add_scaled(1, inner_products(weights, applied), variance);

  const Cholesky root(variance, kNewShare);
  const Matrix design = root.whiten(
      stacked({select_rows(sums.gram, plain.kept()), inner_products(centred, columns)}));
  const Matrix response = root.whiten(products.row_block(terms.design_columns, 1).transposed());
  const double rest = std::max(sums.squares - squared_norm(plain.whiten(sums.cross)), 0.0);
  RidgeSums exact{
      gram(design), product(design.transposed(), response), rest + squared_norm(response),
      sums.freedom + static_cast<double>(root.rank() - plain.rank()), sums.knows_variance};
  take_from_first_peer(exact);
  return exact;
}

void SampledRegression::take_from_first_peer(RidgeSums& sums) const {
  if (peers_->rank() > 0) {
    fill(sums.gram, 0);
    fill(sums.cross, 0);
    sums.squares = 0;
  }
  peers_->add_up({sums.gram, sums.cross});
  sums.squares = peers_->sum(sums.squares);
  sums.freedom = peers_->combined(sums.freedom, Reduction::least);
}

}  // namespace mrts
