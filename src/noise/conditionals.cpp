#include "noise/conditionals.hpp"

#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "noise/conditionals.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

// A neighbour whose own variance the earlier ones explain to within this share is left out.
constexpr double kRedundantShare = 1e-12;

// The kriging systems of one vector of targets. Row `size` is the target's own.
class Batch {
 public:
  Batch(const Noise& noise, Index most)
      : white_(noise.white),
        total_(noise.field_variance()),
        rows_(kWidth, kFields * (most + 1)),
        factor_(kWidth, (most + 1) * (most + 2) / 2) {
    for (const MaternTerm& term : noise.terms) forms_.emplace_back(term, noise.unit());
  }

  // Lanes beyond the last target repeat it.
  void load(MatrixView points, MatrixView errors, MatrixView targets, NeighbourView neighbours) {
    size_ = 0;
    for (Index j = 0; j < neighbours.rows(); ++j) {
      for (Index lane = 0; lane < kWidth; ++lane) {
        const Index point = neighbours(j, std::min(lane, targets.rows() - 1));
        if (point != kNoNeighbour) size_ = j + 1;
        set_row(j, lane, points, point);
        rows_(lane, kFields * j + kError) = point != kNoNeighbour ? errors(point, 0) : 0;
      }
    }
    for (Index lane = 0; lane < kWidth; ++lane)
      set_row(size_, lane, targets, std::min(lane, targets.rows() - 1));
  }

  void fill_covariances() {
    for (Index i = 0; i <= size_; ++i) {
      for (Index j = 0; j < i; ++j) {
        Vector r2 = splat(0);
        for (Index c = 0; c < 3; ++c) {
          const Vector difference = hn::Sub(field(i, c), field(j, c));
          r2 = hn::MulAdd(difference, difference, r2);
        }
        store(hn::Mul(covariance(hn::Sqrt(r2)), hn::Mul(field(i, kPresent), field(j, kPresent))), i,
              j);
      }
      store(i < size_ ? hn::Add(splat(total_), field(i, kError)) : splat(total_), i, i);
    }
  }

  // Leaves 1/Lⱼⱼ on the diagonal, and returns the target's conditional variance.
  Vector factorise() {
    for (Index j = 0; j < size_; ++j) {
      const Vector pivot = reduced(j, j);
      const auto usable = hn::Gt(pivot, hn::Mul(splat(kRedundantShare), entry(j, j)));
      const Vector inverse =
          hn::IfThenElseZero(usable, hn::Div(splat(1), hn::Sqrt(hn::Abs(pivot))));
      store(inverse, j, j);
      for (Index i = j + 1; i <= size_; ++i) store(hn::Mul(reduced(i, j), inverse), i, j);
    }
    return hn::Max(reduced(size_, size_), splat(0));
  }

  // Back substitution turns the target's row of L into the kriging weights.
  void extract_weights(MutableMatrixView weights) {
    for (Index j = size_ - 1; j >= 0; --j) {
      const Vector weight = hn::Mul(entry(size_, j), entry(j, j));
      store(weight, size_, j);
      for (Index k = 0; k < j; ++k)
        store(hn::NegMulAdd(weight, entry(j, k), entry(size_, k)), size_, k);
      for (Index lane = 0; lane < weights.cols(); ++lane)
        weights(j, lane) = factor_(lane, position(size_, j));
    }
  }

 private:
  // Each row has three coordinates, then these.
  static constexpr Index kPresent = 3;
  static constexpr Index kError = 4;
  static constexpr Index kFields = 5;

  void set_row(Index row, Index lane, MatrixView points, Index point) {
    const bool present = point != kNoNeighbour;
    for (Index c = 0; c < points.cols(); ++c)
      rows_(lane, kFields * row + c) = present ? points(point, c) : 0;
    rows_(lane, kFields * row + kPresent) = present ? 1 : 0;
  }

  static Index position(Index i, Index j) { return i * (i + 1) / 2 + j; }
  HWY_INLINE Vector field(Index row, Index which) const {
    return hn::LoadU(Doubles(), rows_.data() + kWidth * (kFields * row + which));
  }
  HWY_INLINE Vector entry(Index i, Index j) const {
    return hn::LoadU(Doubles(), factor_.data() + kWidth * position(i, j));
  }
  HWY_INLINE void store(Vector value, Index i, Index j) {
    hn::StoreU(value, Doubles(), factor_.data() + kWidth * position(i, j));
  }

  HWY_INLINE Vector covariance(Vector r) const {
    constexpr double kFastestDecay = -200;  // Nothing is left, and no product is yet subnormal.
    Vector total = hn::IfThenElseZero(hn::Eq(r, splat(0)), splat(white_));
    for (const auto& [rate, c] : forms_) {
      const Vector exponent = hn::Mul(r, splat(-rate));
      const Vector polynomial = hn::MulAdd(r, hn::MulAdd(r, splat(c[2]), splat(c[1])), splat(c[0]));
      const Vector term =
          hn::Mul(polynomial, hn::Exp(Doubles(), hn::Max(exponent, splat(kFastestDecay))));
      total = hn::Add(total, hn::IfThenElseZero(hn::Gt(exponent, splat(kFastestDecay)), term));
    }
    return total;
  }

  // Entry (i, j) less the product of the first j columns of rows i and j.
  HWY_INLINE Vector reduced(Index i, Index j) const {
    Vector even = entry(i, j);
    Vector odd = splat(0);
    Index k = 0;
    for (; k + 1 < j; k += 2) {
      even = hn::NegMulAdd(entry(i, k), entry(j, k), even);
      odd = hn::NegMulAdd(entry(i, k + 1), entry(j, k + 1), odd);
    }
    if (k < j) even = hn::NegMulAdd(entry(i, k), entry(j, k), even);
    return hn::Add(even, odd);
  }

  std::vector<MaternForm> forms_;
  double white_;
  double total_;
  Index size_ = 0;
  Matrix rows_;
  Matrix factor_;  // A lower triangle, row by row.
};

void solve_batches(const Noise& noise, MatrixView points, MatrixView errors, MatrixView targets,
                   NeighbourView neighbours, Conditionals& result) {
  Batch batch(noise, neighbours.rows());
  for (Index first = 0; first < targets.rows(); first += kWidth) {
    const Index count = std::min(kWidth, targets.rows() - first);
    batch.load(points, errors, targets.row_block(first, count), neighbours.col_block(first, count));
    batch.fill_covariances();
    std::array<double, kWidth> variances{};
    hn::StoreU(batch.factorise(), Doubles(), variances.data());
    for (Index lane = 0; lane < count; ++lane) result.variances(first + lane, 0) = variances[lane];
    batch.extract_weights(result.weights.col_block(first, count));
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

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(solve_batches);
HWY_EXPORT(add_weighted_columns);

Conditionals solve_conditionals(const Noise& noise, MatrixView points, MatrixView errors,
                                MatrixView targets, NeighbourView neighbours) {
  Conditionals result{Matrix(neighbours.rows(), targets.rows()), Matrix(targets.rows(), 1)};
  HWY_DYNAMIC_DISPATCH(solve_batches)(noise, points, errors, targets, neighbours, result);
  return result;
}

void add_weighted_columns(double factor, MatrixView weights, NeighbourView neighbours,
                          MatrixView columns, MutableMatrixView out) {
  HWY_DYNAMIC_DISPATCH(add_weighted_columns)(factor, weights, neighbours, columns, out);
}

}  // namespace mrts
#endif
