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
    case Radial::space: return fill_radial_of<Radial::space>(rows, cols, out);
  }
}

// A tile of c, `vectors` × `columns`, summed in registers over the whole of `a`.
template <int vectors, int columns>
HWY_INLINE void add_register_tile(MatrixView a, MatrixView b, MutableMatrixView c) {
  const Doubles doubles;
  Vector sums[vectors * columns];
#pragma GCC unroll 24
  for (int t = 0; t < vectors * columns; ++t) sums[t] = hn::Zero(doubles);

  const double* left = a.data();
  const double* right = b.data();
  for (Index k = 0; k < a.cols(); ++k) {
#pragma GCC unroll 24
    for (int t = 0; t < vectors * columns; ++t) {
      sums[t] =
          hn::MulAdd(hn::LoadU(doubles, left + k * a.col_stride() + t % vectors * kWidth),
                     splat(right[k * b.row_stride() + t / vectors * b.col_stride()]), sums[t]);
    }
  }

#pragma GCC unroll 24
  for (int t = 0; t < vectors * columns; ++t) {
    double* target = c.data() + t / vectors * c.col_stride() + t % vectors * kWidth;
    hn::StoreU(hn::Add(hn::LoadU(doubles, target), sums[t]), doubles, target);
  }
}

// `vectors` vectors of rows of c, in tiles of `columns` and then ever narrower ones.
template <int vectors, int columns>
void add_panel(MatrixView a, MatrixView b, MutableMatrixView c) {
  Index j = 0;
  for (; j + columns <= b.cols(); j += columns) {
    add_register_tile<vectors, columns>(a, b.col_block(j, columns), c.col_block(j, columns));
  }
  if constexpr (columns > 1) {
    const Index rest = b.cols() - j;
    if (rest > 0) add_panel<vectors, columns / 2>(a, b.col_block(j, rest), c.col_block(j, rest));
  }
}

void add_packed_product(MatrixView a, MatrixView b, MutableMatrixView c) {
  // Three quarters of the vector registers hold sums: AVX-512 has 32, the other x86 sets 16.
  constexpr int kColumns = kWidth == 8 ? 8 : 4;
  for (Index i = 0; i < a.rows();) {
    const Index left = (a.rows() - i) / kWidth;
    const Index vectors = left == 4 ? 2 : std::min<Index>(left, 3);  // 2 + 2 beats 3 + 1.
    const MatrixView panel = a.row_block(i, vectors * kWidth);
    const MutableMatrixView sums = c.row_block(i, vectors * kWidth);
    if (vectors == 3) add_panel<3, kColumns>(panel, b, sums);
    if (vectors == 2) add_panel<2, kColumns>(panel, b, sums);
    if (vectors == 1) add_panel<1, kColumns>(panel, b, sums);
    i += vectors * kWidth;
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
HWY_EXPORT(add_packed_product);
HWY_EXPORT(simd_name);

void fill_radial(Radial radial, MatrixView rows, MatrixView cols, MutableMatrixView out) {
  assert(out.row_stride() == 1 && out.rows() >= rows.rows() && out.cols() == cols.rows());
  HWY_DYNAMIC_DISPATCH(fill_radial)(radial, rows, cols, out);
}

void add_packed_product(MatrixView a, MatrixView b, MutableMatrixView c) {
  assert(a.row_stride() == 1 && c.row_stride() == 1 && a.rows() % kLanes == 0);
  assert(a.rows() == c.rows() && a.cols() == b.rows() && b.cols() == c.cols());
  HWY_DYNAMIC_DISPATCH(add_packed_product)(a, b, c);
}

const char* simd_name() {
  return HWY_DYNAMIC_DISPATCH(simd_name)();
}

}  // namespace mrts::cpu
#endif
