#include "cpu/simd.hpp"

#include <algorithm>
#include <array>
#include <cassert>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cpu/simd_math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::cpu::HWY_NAMESPACE {

// One vector of points.
template <int dimension>
struct PointVector {
  // Rows `first` and on; past the end, the last row again.
  HWY_INLINE PointVector(MatrixView points, Index first) {
    for (int c = 0; c < dimension; ++c) {
      std::array<double, kWidth> lanes{};
      const bool in_place = points.row_stride() == 1 && first + kWidth <= points.rows();
      for (Index lane = 0; !in_place && lane < kWidth; ++lane) {
        lanes[lane] = points(std::min(first + lane, points.rows() - 1), c);
      }
      coordinates[c] = hn::LoadU(Doubles(), in_place ? &points(first, c) : lanes.data());
    }
  }

  [[nodiscard]] HWY_INLINE Vector squared_distances(MatrixView others, Index other) const {
    Vector total = splat(0);
    for (int c = 0; c < dimension; ++c) {
      const Vector difference = hn::Sub(coordinates[c], splat(others(other, c)));
      total = hn::MulAdd(difference, difference, total);
    }
    return total;
  }

  Vector coordinates[dimension];
};

HWY_INLINE void store(Vector values, Index room, double* target) {
  if (HWY_LIKELY(room >= kWidth)) return hn::StoreU(values, Doubles(), target);
  std::array<double, kWidth> lanes{};
  hn::StoreU(values, Doubles(), lanes.data());
  for (Index lane = 0; lane < kWidth; ++lane) {
    if (lane < room) target[lane] = lanes[lane];
  }
}

template <Radial kind>
void fill_radial_of(MatrixView rows, MatrixView cols, MutableMatrixView out) {
  // Four independent chains of arithmetic hide one another's latency.
  constexpr Index kChains = 4;
  for (Index i = 0; i < rows.rows(); i += kWidth) {
    const PointVector<kCoordinates<kind>> points(rows, i);
    const Index room = out.rows() - i;
    Index j = 0;
    for (; j + kChains <= cols.rows(); j += kChains) {
      Vector values[kChains];
      for (Index k = 0; k < kChains; ++k) values[k] = points.squared_distances(cols, j + k);
      for (Index k = 0; k < kChains; k += 2) apply_radial<kind>(values[k], values[k + 1]);
      for (Index k = 0; k < kChains; ++k) store(values[k], room, &out(i, j + k));
    }
    for (; j < cols.rows(); ++j) {
      Vector value = points.squared_distances(cols, j);
      Vector partner = splat(1);
      apply_radial<kind>(value, partner);
      store(value, room, &out(i, j));
    }
  }
}

void fill_radial(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out) {
  switch (radial) {
    case Radial::line: return fill_radial_of<Radial::line>(rows, cols, out);
    case Radial::plane: return fill_radial_of<Radial::plane>(rows, cols, out);
    case Radial::sphere: return fill_radial_of<Radial::sphere>(rows, cols, out);
    case Radial::space: return fill_radial_of<Radial::space>(rows, cols, out);
  }
}

const char* simd_name() {
  return HWY_TARGET == HWY_AVX3 ? "AVX-512" : hwy::TargetName(HWY_TARGET);
}

}  // namespace mrts::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts::cpu {

HWY_EXPORT(fill_radial);
HWY_EXPORT(simd_name);

void fill_radial(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out) {
  assert(out.row_stride() == 1 && out.rows() >= rows.rows() && out.cols() == cols.rows());
  HWY_DYNAMIC_DISPATCH(fill_radial)(radial, rows, cols, out);
}

const char* simd_name() {
  return HWY_DYNAMIC_DISPATCH(simd_name)();
}

}  // namespace mrts::cpu
#endif
