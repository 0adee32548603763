// The kriging systems of one vector of targets. Highway includes this file once per instruction
// set, hence the toggling guard.
#if defined(MRTS_BATCH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_BATCH_INL
#undef MRTS_BATCH_INL
#else
#define MRTS_BATCH_INL
#endif

#include <hwy/highway.h>

#include "cpu/kernel-inl.hpp"
#include "geometry/neighbours.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

/// Vectors that follow each other in the columns of a matrix with kWidth rows.
struct Slots {
  double* data;

  HWY_INLINE Slots operator+(Index count) const { return {data + kWidth * count}; }
  HWY_INLINE Vector operator[](Index i) const { return hn::Load(Doubles(), data + kWidth * i); }
  HWY_INLINE void set(Index i, Vector value) const {
    hn::Store(value, Doubles(), data + kWidth * i);
  }
  HWY_INLINE double& lane(Index i, Index lane) const { return data[kWidth * i + lane]; }
};

HWY_INLINE Vector neg_mul_add(Vector a, Vector b, Vector c) {
  return hn::NegMulAdd(a, b, c);
}
HWY_INLINE Vector inverse_root_above(Vector a, Vector least) {
  return hn::IfThenElseZero(hn::Gt(a, least), splat(1) / root(larger(a, least)));
}

#define MRTS_FORMULA HWY_INLINE
#define MRTS_STEP HWY_NOINLINE
#define MRTS_LAMBDA HWY_ATTR
#define MRTS_UNROLL _Pragma("GCC unroll 4")
#include "formulas/conditional.inc"
#include "formulas/term_derivatives.inc"
#undef MRTS_FORMULA
#undef MRTS_STEP
#undef MRTS_LAMBDA
#undef MRTS_UNROLL

/// Gives each lane of `batch` one of up to kWidth targets. Lanes beyond the last repeat it.
HWY_INLINE void load(MatrixView points, MatrixView errors, MatrixView targets,
                     NeighbourView neighbours, Conditional batch) {
  // A neighbour that is absent stands so far from all others that it gets no weight.
  constexpr double kFarAway = 1e30;
  batch.errors().set(batch.size(), splat(0));
  for (Index lane = 0; lane < kWidth; ++lane) {
    const Index target = std::min(lane, targets.rows() - 1);
    for (Index j = 0; j < batch.size(); ++j) {
      const Index point = neighbours(j, target);
      batch.errors().lane(j, lane) = point != kNoNeighbour ? errors(point, 0) : 0;
      for (Index c = 0; c < points.cols(); ++c) {
        batch.point(j).lane(c, lane) =
            point != kNoNeighbour ? points(point, c) : kFarAway * static_cast<double>(j + 1);
      }
    }
    for (Index c = 0; c < points.cols(); ++c)
      batch.point(batch.size()).lane(c, lane) = targets(target, c);
  }
}

/// So many `vectors` of add_neighbours(), from row `first` on, summed in registers.
template <int vectors, class Weight>
HWY_INLINE void add_neighbour_rows(double factor, const Weight& weight, NeighbourView neighbours,
                                   MatrixView columns, Index first, double* out) {
  const Doubles doubles;
  Vector sums[vectors];
  for (int v = 0; v < vectors; ++v) sums[v] = hn::LoadU(doubles, out + first + v * kWidth);
  for (Index j = 0; j < neighbours.rows() && neighbours(j, 0) != kNoNeighbour; ++j) {
    const Vector scaled = splat(factor * weight(j));
    const double* column = &columns(first, neighbours(j, 0));
    for (int v = 0; v < vectors; ++v)
      sums[v] = hn::MulAdd(scaled, hn::LoadU(doubles, column + v * kWidth), sums[v]);
  }
  for (int v = 0; v < vectors; ++v) hn::StoreU(sums[v], doubles, out + first + v * kWidth);
}

/// out += factor × Σⱼ weight(j) × columns(:, neighbour j), for a packed matrix and one column.
template <class Weight>
HWY_INLINE void add_neighbours(double factor, const Weight& weight, NeighbourView neighbours,
                               MatrixView columns, double* out) {
  constexpr int kFew = kLanes / kWidth;
  constexpr int kMany = 3 * kFew;
  Index i = 0;
  for (; i + kMany * kWidth <= columns.rows(); i += kMany * kWidth)
    add_neighbour_rows<kMany>(factor, weight, neighbours, columns, i, out);
  for (; i < columns.rows(); i += kLanes)
    add_neighbour_rows<kFew>(factor, weight, neighbours, columns, i, out);
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
