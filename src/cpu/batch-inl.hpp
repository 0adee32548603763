// The kriging systems of one vector of targets. Highway includes this file once per instruction
// set, hence the toggling guard.
#if defined(MRTS_BATCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_BATCH_INL
#undef MRTS_BATCH_INL
#else
#define MRTS_BATCH_INL
#endif

#include <hwy/highway.h>

#include "covariance/covariance.hpp"
#include "cpu/matern-inl.hpp"
#include "geometry/neighbours.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

/// An array of vectors. Lane l of vector i is entry (l, i) of the matrix.
class Vectors {
 public:
  explicit Vectors(Index count) : lanes_(kWidth, count) {}

  HWY_INLINE Vector operator[](Index i) const {
    return hn::Load(Doubles(), lanes_.data() + kWidth * i);
  }
  HWY_INLINE void set(Index i, Vector value) {
    hn::Store(value, Doubles(), lanes_.data() + kWidth * i);
  }
  HWY_INLINE void add_product(Index i, Vector a, Vector b) { set(i, hn::MulAdd(a, b, (*this)[i])); }
  HWY_INLINE double& lane(Index i, Index lane) { return lanes_.data()[kWidth * i + lane]; }
  [[nodiscard]] HWY_INLINE double lane(Index i, Index lane) const {
    return lanes_.data()[kWidth * i + lane];
  }
  Matrix& lanes() { return lanes_; }

 private:
  Matrix lanes_;
};

/// Rows 0 to size() − 1 are the neighbours, with covariance C = LL', and row size() is the target.
class Batch {
 public:
  Batch(const Kernel& kernel, Index dimension, Index most)
      : kernel_(kernel),
        dimension_(dimension),
        coordinates_(dimension * (most + 1)),
        errors_(most + 1),
        factor_(pairs(most + 2)),
        weights_(most) {}

  /// The pairs among so many rows.
  static Index pairs(Index rows) { return rows * (rows - 1) / 2; }

  /// Takes up to kWidth targets. Lanes beyond the last repeat it.
  void load(MatrixView points, MatrixView errors, MatrixView targets, NeighbourView neighbours) {
    // A neighbour that is absent stands so far from all others that it gets no weight.
    constexpr double kFarAway = 1e30;
    size_ = neighbours.rows();
    for (Index lane = 0; lane < kWidth; ++lane) {
      const Index target = std::min(lane, targets.rows() - 1);
      for (Index j = 0; j < size_; ++j) {
        const Index point = neighbours(j, target);
        errors_.lane(j, lane) = point != kNoNeighbour ? errors(point, 0) : 0;
        for (Index c = 0; c < dimension_; ++c) {
          coordinates_.lane(dimension_ * j + c, lane) =
              point != kNoNeighbour ? points(point, c) : kFarAway * static_cast<double>(j + 1);
        }
      }
      for (Index c = 0; c < dimension_; ++c)
        coordinates_.lane(dimension_ * size_ + c, lane) = targets(target, c);
    }
  }

  /// Finds the weights, with `covariance(pair, r)` between two rows. Pairs are numbered row by row.
  template <class PairCovariance>
  HWY_INLINE void solve(const PairCovariance& covariance) {
    for (Index i = 0; i <= size_; ++i) {
      for (Index j = 0; j < i; ++j) {
        Vector r2 = splat(0);
        for (Index c = 0; c < dimension_; ++c)
          r2 = hn::MulAdd(offset(i, j, c), offset(i, j, c), r2);
        store(covariance(pairs(i) + j, hn::Sqrt(r2)), i, j);
      }
      store(hn::Add(splat(kernel_.variance), errors_[i]), i, i);
    }
    factorise();
  }
  void solve() {
    solve([&](Index /*pair*/, Vector r) HWY_ATTR { return covariance_at(kernel_, r); });
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const Vectors& weights() const { return weights_; }
  /// Of ξ at the target, given the neighbours.
  [[nodiscard]] double variance(Index lane) const {
    return factor_.lane(position(size_, size_), lane);
  }
  HWY_INLINE Vector error(Index i) const { return errors_[i]; }
  HWY_INLINE Vector offset(Index i, Index j, Index axis) const {
    return hn::Sub(coordinates_[dimension_ * i + axis], coordinates_[dimension_ * j + axis]);
  }

  /// x ← L⁻¹x.
  HWY_INLINE void solve_lower(Vectors& x) const {
    for (Index j = 0; j < size_; ++j) {
      Vector rest = x[j];
      for (Index k = 0; k < j; ++k) rest = hn::NegMulAdd(entry(j, k), x[k], rest);
      x.set(j, hn::Mul(rest, entry(j, j)));
    }
  }

 private:
  // Leaves 1/Lⱼⱼ on the diagonal, and the target's conditional variance at its end.
  HWY_NOINLINE void factorise() {
    for (Index j = 0; j <= size_; ++j) {
      const Vector own = entry(j, j);
      Index i = j;
      for (; i + 3 <= size_; i += 4) reduce<4>(i, j);
      for (; i <= size_; ++i) reduce<1>(i, j);
      if (j == size_) break;
      const Vector least = hn::Mul(splat(kRedundantShare), own);
      const Vector inverse = hn::IfThenElseZero(
          hn::Gt(entry(j, j), least), hn::Div(splat(1), hn::Sqrt(hn::Max(entry(j, j), least))));
      store(inverse, j, j);
      for (i = j + 1; i <= size_; ++i) store(hn::Mul(entry(i, j), inverse), i, j);
    }
    store(hn::Max(entry(size_, size_), splat(0)), size_, size_);

    for (Index j = 0; j < size_; ++j) weights_.set(j, entry(size_, j));
    for (Index j = size_ - 1; j >= 0; --j) {
      const Vector value = hn::Mul(weights_[j], entry(j, j));
      weights_.set(j, value);
      for (Index k = 0; k < j; ++k) weights_.set(k, hn::NegMulAdd(value, entry(j, k), weights_[k]));
    }
  }

  // Takes from column j of `rows` rows the product of their first j columns with those of row j.
  template <int rows>
  HWY_INLINE void reduce(Index first, Index j) {
    Vector rest[rows];
#pragma GCC unroll 4
    for (int i = 0; i < rows; ++i) rest[i] = entry(first + i, j);
    for (Index k = 0; k < j; ++k) {
#pragma GCC unroll 4
      for (int i = 0; i < rows; ++i)
        rest[i] = hn::NegMulAdd(entry(first + i, k), entry(j, k), rest[i]);
    }
#pragma GCC unroll 4
    for (int i = 0; i < rows; ++i) store(rest[i], first + i, j);
  }

  static Index position(Index i, Index j) {
    return pairs(i + 1) + j;
  }
  HWY_INLINE Vector entry(Index i, Index j) const {
    return factor_[position(i, j)];
  }
  HWY_INLINE void store(Vector value, Index i, Index j) {
    factor_.set(position(i, j), value);
  }

  Kernel kernel_;
  Index dimension_;
  Index size_ = 0;
  Vectors coordinates_;
  Vectors errors_;  // Zero for the target.
  Vectors factor_;  // A lower triangle, row by row.
  Vectors weights_;
};

/// out += factor × Σⱼ weight(j) × columns(:, neighbour j), for a packed matrix and one column.
template <class Weight>
HWY_INLINE void add_neighbours(double factor, const Weight& weight, NeighbourView neighbours,
                               MatrixView columns, double* out) {
  const Doubles doubles;
  for (Index j = 0; j < neighbours.rows() && neighbours(j, 0) != kNoNeighbour; ++j) {
    const Vector scaled = splat(factor * weight(j));
    const double* column = &columns(0, neighbours(j, 0));
    for (Index i = 0; i < columns.rows(); i += kWidth) {
      hn::StoreU(hn::MulAdd(scaled, hn::LoadU(doubles, column + i), hn::LoadU(doubles, out + i)),
                 doubles, out + i);
    }
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
