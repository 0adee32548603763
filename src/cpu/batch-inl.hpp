// The kriging systems of one vector of targets. Highway includes this file once per instruction
// set, hence the toggling guard.
#if defined(MRTS_BATCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_BATCH_INL
#undef MRTS_BATCH_INL
#else
#define MRTS_BATCH_INL
#endif

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include "cpu/conditionals.hpp"
#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

/// An array of vectors. Lane l of vector i is entry (l, i) of the matrix.
class Vectors {
 public:
  explicit Vectors(Index count) : lanes_(kWidth, count) {}

  HWY_INLINE Vector operator[](Index i) const {
    return hn::LoadU(Doubles(), lanes_.data() + kWidth * i);
  }
  HWY_INLINE void set(Index i, Vector value) {
    hn::StoreU(value, Doubles(), lanes_.data() + kWidth * i);
  }
  HWY_INLINE void add_product(Index i, Vector a, Vector b) { set(i, hn::MulAdd(a, b, (*this)[i])); }
  Matrix& lanes() { return lanes_; }
  /// Copies the first `count` vectors to the rows of `out`, which has a column per lane in use.
  void extract(Index count, MutableMatrixView out) const {
    for (Index lane = 0; lane < out.cols(); ++lane) {
      for (Index i = 0; i < count; ++i) out(i, lane) = lanes_(lane, i);
    }
  }

 private:
  Matrix lanes_;
};

HWY_INLINE Vector quadratic(const std::array<double, 3>& c, Vector r) {
  return hn::MulAdd(r, hn::MulAdd(r, splat(c[2]), splat(c[1])), splat(c[0]));
}

/// exp(−rate × r).
HWY_INLINE Vector decay(double rate, Vector r) {
  constexpr double kFastest = -200;  // Nothing is left, and no product is yet subnormal.
  const Vector exponent = hn::Mul(r, splat(-rate));
  return hn::IfThenElseZero(hn::Gt(exponent, splat(kFastest)),
                            hn::Exp(Doubles(), hn::Max(exponent, splat(kFastest))));
}

/// Rows 0 to size() − 1 are the neighbours, with covariance C = LL', and row size() is the target.
class Batch {
 public:
  Batch(const Covariance& covariance, Index most)
      : white_(covariance.white),
        total_(covariance.field_variance()),
        rows_(kFields * (most + 1)),
        factor_((most + 1) * (most + 2) / 2),
        weights_(most) {
    for (const MaternTerm& term : covariance.terms) forms_.emplace_back(term, covariance.unit());
  }

  /// Takes up to kWidth targets. Lanes beyond the last repeat it.
  void solve(MatrixView points, MatrixView errors, MatrixView targets, NeighbourView neighbours) {
    load(points, errors, targets, neighbours);
    fill_covariances();
    factorise();
    for (Index j = 0; j < size_; ++j) weights_.set(j, entry(size_, j));
    solve_upper(weights_);
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const std::vector<MaternForm>& forms() const { return forms_; }
  [[nodiscard]] const Vectors& weights() const { return weights_; }
  /// Writes the `count` targets to `result`, from `first` on.
  void extract(Index first, Index count, Conditionals& result) {
    weights_.extract(size_, result.weights.col_block(first, count));
    for (Index lane = 0; lane < count; ++lane)
      result.variances(first + lane, 0) = factor_.lanes()(lane, position(size_, size_));
  }

  /// 1 if both rows are there, and otherwise 0.
  HWY_INLINE Vector present(Index i, Index j) const {
    return hn::Mul(rows_[kFields * i + kPresent], rows_[kFields * j + kPresent]);
  }
  HWY_INLINE Vector error(Index i) const { return rows_[kFields * i + kError]; }
  HWY_INLINE Vector offset(Index i, Index j, Index axis) const {
    return hn::Sub(rows_[kFields * i + axis], rows_[kFields * j + axis]);
  }
  HWY_INLINE Vector squared_distance(Index i, Index j) const {
    Vector total = splat(0);
    for (Index c = 0; c < 3; ++c) total = hn::MulAdd(offset(i, j, c), offset(i, j, c), total);
    return total;
  }

  /// x ← L⁻¹x.
  HWY_INLINE void solve_lower(Vectors& x) const {
    for (Index j = 0; j < size_; ++j) {
      Vector rest = x[j];
      for (Index k = 0; k < j; ++k) rest = hn::NegMulAdd(entry(j, k), x[k], rest);
      x.set(j, hn::Mul(rest, entry(j, j)));
    }
  }
  /// x ← L⁻ᵀx.
  HWY_INLINE void solve_upper(Vectors& x) const {
    for (Index j = size_ - 1; j >= 0; --j) {
      const Vector value = hn::Mul(x[j], entry(j, j));
      x.set(j, value);
      for (Index k = 0; k < j; ++k) x.set(k, hn::NegMulAdd(value, entry(j, k), x[k]));
    }
  }

 private:
  // Each row has three coordinates, then these.
  static constexpr Index kPresent = 3;
  static constexpr Index kError = 4;
  static constexpr Index kFields = 5;
  // A neighbour whose own variance the earlier ones explain to within this share is left out.
  static constexpr double kRedundantShare = 1e-12;

  void load(MatrixView points, MatrixView errors, MatrixView targets, NeighbourView neighbours) {
    size_ = 0;
    for (Index j = 0; j < neighbours.rows(); ++j) {
      for (Index lane = 0; lane < kWidth; ++lane) {
        const Index point = neighbours(j, std::min(lane, targets.rows() - 1));
        if (point != kNoNeighbour) size_ = j + 1;
        set_row(j, lane, points, point);
        rows_.lanes()(lane, kFields * j + kError) = point != kNoNeighbour ? errors(point, 0) : 0;
      }
    }
    for (Index lane = 0; lane < kWidth; ++lane)
      set_row(size_, lane, targets, std::min(lane, targets.rows() - 1));
  }

  void set_row(Index row, Index lane, MatrixView points, Index point) {
    const bool present = point != kNoNeighbour;
    for (Index c = 0; c < points.cols(); ++c)
      rows_.lanes()(lane, kFields * row + c) = present ? points(point, c) : 0;
    rows_.lanes()(lane, kFields * row + kPresent) = present ? 1 : 0;
  }

  void fill_covariances() {
    for (Index i = 0; i <= size_; ++i) {
      for (Index j = 0; j < i; ++j) {
        const Vector r = hn::Sqrt(squared_distance(i, j));
        Vector total = hn::IfThenElseZero(hn::Eq(r, splat(0)), splat(white_));
        for (const MaternForm& form : forms_)
          total = hn::MulAdd(quadratic(form.coefficients, r), decay(form.rate, r), total);
        store(hn::Mul(total, present(i, j)), i, j);
      }
      store(i < size_ ? hn::Add(splat(total_), error(i)) : splat(total_), i, i);
    }
  }

  // Leaves 1/Lⱼⱼ on the diagonal, and the target's conditional variance at its end.
  void factorise() {
    for (Index j = 0; j < size_; ++j) {
      const Vector pivot = reduced(j, j);
      const auto usable = hn::Gt(pivot, hn::Mul(splat(kRedundantShare), entry(j, j)));
      const Vector inverse =
          hn::IfThenElseZero(usable, hn::Div(splat(1), hn::Sqrt(hn::Abs(pivot))));
      store(inverse, j, j);
      for (Index i = j + 1; i <= size_; ++i) store(hn::Mul(reduced(i, j), inverse), i, j);
    }
    store(hn::Max(reduced(size_, size_), splat(0)), size_, size_);
  }

  static Index position(Index i, Index j) { return i * (i + 1) / 2 + j; }
  HWY_INLINE Vector entry(Index i, Index j) const { return factor_[position(i, j)]; }
  HWY_INLINE void store(Vector value, Index i, Index j) { factor_.set(position(i, j), value); }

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
  Vectors rows_;
  Vectors factor_;  // A lower triangle, row by row.
  Vectors weights_;
};

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
