#include "covariance/vecchia.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Whitened rows that stay in the L2 cache until they are summed.
constexpr Index kRowsAtOnce = 512;
// Of N's variance. A repeated site without noise would otherwise have an infinite weight.
constexpr double kLeastShare = 1e-12;

// The derivative of the likelihood by each whitened row, halved.
Matrix pull_on(const Matrix& rows, const Sensitivity& sensitivity) {
  const Matrix& coefficients = sensitivity.coefficients;
  const MatrixView design = rows.row_block(0, coefficients.rows());
  Matrix pull(rows.rows(), rows.cols());
  const MutableMatrixView on_design = pull.row_block(0, coefficients.rows());
  const MutableMatrixView on_values = pull.row_block(coefficients.rows(), coefficients.cols());
  copy(rows.row_block(coefficients.rows(), coefficients.cols()), on_values);
  add_product(-1, coefficients.transposed(), design, on_values);
  scale(on_values, 1 / sensitivity.variance);
  add_product(1, sensitivity.by_gram, design, on_design);
  add_product(-1, coefficients, on_values, on_design);
  return pull;
}

}  // namespace

CovarianceDerivatives::CovarianceDerivatives(Index parameters)
    : gradient(parameters, 1), information(parameters, parameters), with_scale(parameters, 1) {}

void CovarianceDerivatives::add(const CovarianceDerivatives& other) {
  add_scaled(1, other.gradient, gradient);
  add_scaled(1, other.information, information);
  add_scaled(1, other.with_scale, with_scale);
}

// Some consecutive terms, under one noise.
struct VecchiaTerms::Block {
  const Covariance& covariance;
  const Matrix& points;
  const Matrix& errors;
  std::vector<Index> own;
  NeighbourView neighbours;

  // Of observation i, given its neighbours.
  [[nodiscard]] double variance(const Conditionals& conditionals, Index i) const {
    return std::max(conditionals.variances(i, 0) + errors(own[i], 0),
                    kLeastShare * covariance.field_variance());
  }

  [[nodiscard]] Matrix whiten(const Matrix& columns, const Conditionals& conditionals,
                              double unit) const {
    Matrix rows = select_cols(columns, own);
    add_weighted_columns(-1, conditionals.weights, neighbours, columns, rows);
    for (Index i = 0; i < rows.cols(); ++i)
      scale(rows.col_block(i, 1), std::sqrt(unit / variance(conditionals, i)));
    return rows;
  }
};

template <class Total, class Add>
Total VecchiaTerms::add_blocks(const Covariance& covariance, const Total& zero,
                               const Add& add) const {
  const Matrix points = covariance.stretch(points_);
  const Matrix errors = rows_.errors(covariance.error);
  const Index share = std::max<Index>(round_up(ceil_div(size(), thread_count()), kLanes), 1);
  std::vector<Total> parts(std::max<Index>(1, ceil_div(size(), share)), zero);
  parallel_pieces(size(), share, [&](Index start, Index total) {
    for_each_piece(total, kRowsAtOnce, [&](Index offset, Index count) {
      const auto first = own_.begin() + start + offset;
      add(Block{covariance,
                points,
                errors,
                {first, first + count},
                neighbours_.view().col_block(start + offset, count)},
          parts[start / share]);
    });
  });
  for (std::size_t i = 1; i < parts.size(); ++i) parts.front().add(parts[i]);
  return std::move(parts.front());
}

GroupSums VecchiaTerms::sums(const Covariance& covariance, double variance) const {
  const auto add = [&](const Block& block, GroupSums& total) {
    const Conditionals conditionals =
        solve_conditionals(covariance, block.points, block.errors,
                           select_rows(block.points, block.own), block.neighbours);
    const Matrix rows = block.whiten(columns_, conditionals, variance);
    for (Index i = 0; i < rows.cols(); ++i)
      total.log_determinant += std::log(block.variance(conditionals, i) / variance);
    total.add_rows(rows.row_block(0, design_columns_).transposed(),
                   rows.row_block(design_columns_, length(total.replicates)).transposed());
  };
  return add_blocks(covariance, GroupSums(rows_.replicates, design_columns_), add);
}

// A whitened row is (h − Σ bⱼhⱼ)/√d, so the likelihood changes through the weights b and log d.
CovarianceDerivatives VecchiaTerms::derivatives(const Covariance& covariance, double variance,
                                                const CovarianceParameters& parameters,
                                                const Sensitivity& sensitivity) const {
  const Index p = parameters.size();
  const auto replicates = static_cast<double>(rows_.replicates.size());
  const auto add = [&](const Block& block, CovarianceDerivatives& total) {
    const ConditionalDerivatives conditionals =
        differentiate_conditionals(covariance, parameters, block.points, block.errors,
                                   select_rows(block.points, block.own), block.neighbours);
    const Matrix rows = block.whiten(columns_, conditionals.values, variance);
    const Matrix pull = pull_on(rows, sensitivity);
    Matrix by_weights = dot_neighbours(pull, block.neighbours, columns_);
    Matrix log_slopes(p, rows.cols());
    for (Index i = 0; i < rows.cols(); ++i) {
      const double d = block.variance(conditionals.values, i);
      const double by_log_d = replicates - dot(pull.col_block(i, 1), rows.col_block(i, 1));
      scale(by_weights.col_block(i, 1), -2 * std::sqrt(variance / d));
      for (Index k = 0; k < p; ++k) {
        const double own = k == CovarianceParameters::kError ? block.errors(block.own[i], 0) : 0;
        log_slopes(k, i) = (conditionals.derivatives[k].variances(i, 0) + own) / d;
        total.gradient(k, 0) += by_log_d * log_slopes(k, i);
        total.with_scale(k, 0) += replicates * log_slopes(k, i);
      }
      add_scaled(2 * replicates / d,
                 MatrixView::column_major(&conditionals.mean_covariances(0, i), p, p),
                 total.information);
    }
    for (Index k = 0; k < p; ++k)
      total.gradient(k, 0) += dot(by_weights, conditionals.derivatives[k].weights);
    add_product(replicates, log_slopes, log_slopes.transposed(), total.information);
  };
  return add_blocks(covariance, CovarianceDerivatives(p), add);
}

VecchiaOrder::VecchiaOrder(const Group& group, const Covariance& covariance)
    : group_(group),
      frame_(covariance.frame),
      neighbours_(covariance.neighbours),
      search_(arrange(covariance), 0) {}

Matrix VecchiaOrder::arrange(const Covariance& covariance) {
  Matrix points = covariance.locate(group_.sites);
  if (points.rows() == 0) return points;
  MaximinOrder maximin(points);
  std::vector<Index> position(points.rows());
  for (Index i = 0; i < points.rows(); ++i) {
    order_.push_back(maximin.next());
    position[order_.back()] = i;
  }
  by_place_ = maximin.rows_by_place();
  for (Index& row : by_place_) row = position[row];
  return select_rows(points, order_);
}

std::vector<Index> VecchiaOrder::sample(Index count) const {
  const Index n = length(order_);
  if (n <= count) return by_place_;
  const Index coarse = count / 4;
  std::vector<Index> chosen;
  // By position in the order, and not by place, so that a rotation picks the same ones.
  std::copy_if(by_place_.begin(), by_place_.end(), std::back_inserter(chosen), [&](Index i) {
    return i < coarse || (i - coarse) * (count - coarse) % (n - coarse) < count - coarse;
  });
  return chosen;
}

VecchiaTerms VecchiaOrder::terms(std::vector<Index> positions, Evaluator& functions) const {
  VecchiaTerms terms;
  terms.neighbours_ =
      search_.find(select_rows(search_.points(), positions), neighbours_, positions);
  std::vector<Index> rows = terms.neighbours_.compact(positions);
  terms.own_ = std::move(positions);
  for (Index& row : rows) row = order_[row];
  terms.rows_ = group_.subset(rows);
  terms.points_ = frame_.apply(terms.rows_.sites);

  const Group& data = terms.rows_;
  const Index p = data.covariates.cols();
  terms.design_columns_ = p + functions.size();
  terms.columns_ =
      Matrix(round_up(terms.design_columns_ + data.values.cols(), kLanes), data.rows());
  const MutableMatrixView by_row = terms.columns_.view().transposed();
  copy(data.covariates, by_row.col_block(0, p));
  copy(data.values, by_row.col_block(terms.design_columns_, data.values.cols()));
  for_each_piece(data.rows(), 32 * kRowsAtOnce, [&](Index first, Index count) {
    Matrix f(count, functions.size());
    functions.evaluate(data.sites.row_block(first, count), f);
    copy(f, by_row.block(first, p, count, f.cols()));
  });
  return terms;
}

}  // namespace mrts
