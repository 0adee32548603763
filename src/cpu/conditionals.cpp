#include "cpu/conditionals.hpp"

#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/conditionals.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cpu/batch-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

void solve_batches(const Covariance& covariance, MatrixView points, MatrixView errors,
                   MatrixView targets, NeighbourView neighbours, Conditionals& result) {
  Batch batch(covariance, neighbours.rows());
  for (Index first = 0; first < targets.rows(); first += kWidth) {
    const Index count = std::min(kWidth, targets.rows() - first);
    batch.solve(points, errors, targets.row_block(first, count),
                neighbours.col_block(first, count));
    batch.extract(first, count, result);
  }
}

void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out) {
  const Doubles doubles;
  for (Index target = 0; target < out.cols(); ++target) {
    double* sums = &out(0, target);
    for (Index j = 0; j < neighbours.rows() && neighbours(j, target) != kNoNeighbour; ++j) {
      const Vector weight = splat(factor * weights(j, target));
      const double* column = &columns(0, neighbours(j, target));
      for (Index i = 0; i < out.rows(); i += kWidth) {
        hn::StoreU(hn::MulAdd(weight, hn::LoadU(doubles, column + i), hn::LoadU(doubles, sums + i)),
                   doubles, sums + i);
      }
    }
  }
}

void dot_neighbours(MatrixView own, NeighbourView neighbours, MatrixView columns,
                    MutableMatrixView out) {
  const Doubles doubles;
  for (Index target = 0; target < out.cols(); ++target) {
    for (Index j = 0; j < neighbours.rows() && neighbours(j, target) != kNoNeighbour; ++j) {
      const double* column = &columns(0, neighbours(j, target));
      Vector total = splat(0);
      for (Index i = 0; i < own.rows(); i += kWidth) {
        total = hn::MulAdd(hn::LoadU(doubles, &own(0, target) + i), hn::LoadU(doubles, column + i),
                           total);
      }
      out(j, target) = hn::GetLane(hn::SumOfLanes(doubles, total));
    }
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(solve_batches);
HWY_EXPORT(add_weighted_columns);
HWY_EXPORT(dot_neighbours);

Conditionals solve_conditionals(const Covariance& covariance, MatrixView points, MatrixView errors,
                                MatrixView targets, NeighbourView neighbours) {
  Conditionals result{Matrix(neighbours.rows(), targets.rows()), Matrix(targets.rows(), 1)};
  HWY_DYNAMIC_DISPATCH(solve_batches)(covariance, points, errors, targets, neighbours, result);
  return result;
}

void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out) {
  HWY_DYNAMIC_DISPATCH(add_weighted_columns)(factor, weights, neighbours, columns, out);
}

Matrix dot_neighbours(MatrixView own, NeighbourView neighbours, MatrixView columns) {
  Matrix products(neighbours.rows(), own.cols());
  HWY_DYNAMIC_DISPATCH(dot_neighbours)(own, neighbours, columns, products);
  return products;
}

}  // namespace mrts
#endif
