#include "cpu/conditionals.hpp"

#include "core/views.hpp"
#include "linalg/packed.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/conditionals.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cpu/batch-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

void solve_batches(const Kernel& kernel, MatrixView points, MatrixView errors, MatrixView targets,
                   NeighbourView neighbours, Conditionals& result) {
  Matrix scratch(kWidth, Conditional::slots(points.cols(), neighbours.rows()));
  const Conditional batch({scratch.data()}, points.cols(), neighbours.rows());
  for (Index first = 0; first < targets.rows(); first += kWidth) {
    const Index count = std::min(kWidth, targets.rows() - first);
    load(points, errors, targets.row_block(first, count), neighbours.col_block(first, count),
         batch);
    batch.solve(kernel);
    for (Index lane = 0; lane < count; ++lane) {
      for (Index j = 0; j < batch.size(); ++j)
        result.weights(j, first + lane) = batch.weights().lane(j, lane);
      result.variances(first + lane, 0) = batch.variance().lane(0, lane);
    }
  }
}

void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out) {
  for (Index target = 0; target < out.cols(); ++target) {
    add_neighbours(
        factor, [&](Index j) { return weights(j, target); }, neighbours.col_block(target, 1),
        columns, &out(0, target));
  }
}

// The commonest kernel, whose few numbers stay in registers. Distances are found a few columns
// ahead, so that the divider and the multipliers work at the same time.
template <Index axes>
void fill_exponential(const TermForm& term, MatrixView rows, MatrixView cols,
                      MutableMatrixView out) {
  constexpr Index kAhead = 4;
  const Doubles doubles;
  const Vector sill = splat(term.value[0]);
  const Vector decay = splat(-term.rate);
  for (Index i = 0; i < out.rows(); i += kWidth) {
    Vector own[axes];
    for (Index c = 0; c < axes; ++c) own[c] = hn::LoadU(doubles, &rows(0, c) + i);
    const auto measure = [&](Index j) HWY_ATTR {
      Vector r2 = splat(0);
      for (Index c = 0; c < axes; ++c) {
        const Vector offset = hn::Sub(own[c], splat(cols(j, c)));
        r2 = hn::MulAdd(offset, offset, r2);
      }
      hn::StoreU(hn::Sqrt(r2), doubles, &out(0, j) + i);
    };
    for (Index j = 0; j < std::min(kAhead, cols.rows()); ++j) measure(j);
    for (Index j = 0; j < cols.rows(); ++j) {
      if (j + kAhead < cols.rows()) measure(j + kAhead);
      double* entries = &out(0, j) + i;
      hn::StoreU(sill * exponential(hn::LoadU(doubles, entries) * decay), doubles, entries);
    }
  }
}

bool is_one_exponential(const Kernel& kernel) {
  return kernel.is_plain && !kernel.has_time && kernel.count == 1 && kernel.white == 0 &&
         kernel.terms[0].value[1] == 0 && kernel.terms[0].value[2] == 0;
}

// The distances first: the square roots then overlap, and so do the exponentials.
void fill_covariances(const Kernel& kernel, MatrixView rows, MatrixView cols,
                      MutableMatrixView out) {
  const Doubles doubles;
  const Index d = kernel.has_time ? cols.cols() - 1 : cols.cols();
  if (d > 1 && is_one_exponential(kernel))
    return (d == 2 ? fill_exponential<2> : fill_exponential<3>)(kernel.terms[0], rows, cols, out);
  for (Index j = 0; j < cols.rows(); ++j) {
    double* HWY_RESTRICT column = &out(0, j);
    const auto offset = [&](Index i, Index c) HWY_ATTR {
      return hn::Sub(hn::LoadU(doubles, &rows(0, c) + i), splat(cols(j, c)));
    };
    for (Index i = 0; i < out.rows(); i += kWidth) {
      Vector r2 = splat(0);
      for (Index c = 0; c < d; ++c) r2 = hn::MulAdd(offset(i, c), offset(i, c), r2);
      hn::StoreU(hn::Sqrt(r2), doubles, column + i);
    }
    const auto lag = [&](Index i)
                         HWY_ATTR { return kernel.has_time ? hn::Abs(offset(i, d)) : splat(0); };
    if (kernel.is_plain) {
      for (Index i = 0; i < out.rows(); i += kWidth) {
        hn::StoreU(plain_covariance_at(kernel, hn::LoadU(doubles, column + i), lag(i)), doubles,
                   column + i);
      }
      continue;
    }
    for (Index i = 0; i < out.rows(); i += kWidth) {
      Separation apart{hn::LoadU(doubles, column + i), lag(i), {}};
      for (Index c = 0; c < kMostAxes; ++c) apart.offsets[c] = c < d ? offset(i, c) : splat(0);
      hn::StoreU(covariance_at(kernel, apart), doubles, column + i);
    }
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(solve_batches);
HWY_EXPORT(add_weighted_columns);
HWY_EXPORT(fill_covariances);

Conditionals solve_conditionals(const Kernel& kernel, MatrixView points, MatrixView errors,
                                MatrixView targets, NeighbourView neighbours) {
  Conditionals result{Matrix(neighbours.rows(), targets.rows()), Matrix(targets.rows(), 1)};
  HWY_DYNAMIC_DISPATCH(solve_batches)(kernel, points, errors, targets, neighbours, result);
  return result;
}

void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out) {
  HWY_DYNAMIC_DISPATCH(add_weighted_columns)(factor, weights, neighbours, columns, out);
}

void fill_covariances(const Kernel& kernel, MatrixView rows, MatrixView cols,
                      MutableMatrixView out) {
  HWY_DYNAMIC_DISPATCH(fill_covariances)(kernel, rows, cols, out);
}

Matrix covariances(const Kernel& kernel, MatrixView a, MatrixView b) {
  const Matrix rows = pack(a.transposed());
  Matrix packed(rows.rows(), b.rows());
  fill_covariances(kernel, rows, b, packed);
  return Matrix(packed.row_block(0, a.rows()));
}

Cholesky factorise_covariances(const Kernel& kernel, MatrixView points, MatrixView errors) {
  Matrix among = covariances(kernel, points, points);
  for (Index i = 0; i < among.rows(); ++i)
    among(i, i) += std::max(errors(i, 0), kLeastErrorShare * kernel.variance);
  return Cholesky(among, kRedundantShare);
}

}  // namespace mrts
#endif
