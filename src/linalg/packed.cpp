#include "linalg/packed.hpp"

#include <cassert>
#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/packed.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

// Step k of a tile fetches one cache line of a later tile's columns of b, which arrive in runs too
// short for the processor to foresee. The address may lie outside b, hence the integers.
HWY_INLINE void prefetch_ahead(MatrixView b, Index k) {
  const Index offset = b.col_stride() == 1
                           ? k * b.row_stride() + 4 * kLanes
                           : (k & -kLanes) + (2 * kLanes + (k & (kLanes - 1))) * b.col_stride();
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(b.data()) +
                                                   offset * sizeof(double)));
}

// Stands for the list 0, 1, 2 and so on.
struct EveryColumn {
  HWY_INLINE Index operator[](Index k) const { return k; }
};

// A tile of c, `vectors` × `columns`, summed in registers over the columns of `a` that are `used`.
template <int vectors, int columns, class List>
HWY_INLINE void add_register_tile(MatrixView a, List used, MatrixView b, MutableMatrixView c) {
  const Doubles doubles;
  Vector sums[vectors * columns];
#pragma GCC unroll 24
  for (int t = 0; t < vectors * columns; ++t) sums[t] = hn::Zero(doubles);

  for (Index k = 0; k < b.rows(); ++k) {
    const double* column = &a(0, used[k]);
    // Only the narrowest tiles use b faster than memory delivers it unasked.
    if constexpr (vectors == 1 && columns > 1) prefetch_ahead(b, k);
#pragma GCC unroll 24
    for (int t = 0; t < vectors * columns; ++t) {
      sums[t] = hn::MulAdd(hn::LoadU(doubles, column + t % vectors * kWidth),
                           splat(b(k, t / vectors)), sums[t]);
    }
  }

#pragma GCC unroll 24
  for (int t = 0; t < vectors * columns; ++t) {
    double* target = &c(0, t / vectors) + t % vectors * kWidth;
    hn::StoreU(hn::Add(hn::LoadU(doubles, target), sums[t]), doubles, target);
  }
}

// `vectors` vectors of rows of c, in tiles of `columns` and then ever narrower ones.
template <int vectors, int columns, class List>
HWY_INLINE void add_tiles(MatrixView a, List used, MatrixView b, MutableMatrixView c) {
  Index j = 0;
  for (; j + columns <= b.cols(); j += columns) {
    add_register_tile<vectors, columns>(a, used, b.col_block(j, columns), c.col_block(j, columns));
  }
  if constexpr (columns > 1) {
    const Index rest = b.cols() - j;
    if (rest > 0)
      add_tiles<vectors, columns / 2>(a, used, b.col_block(j, rest), c.col_block(j, rest));
  }
}

template <int vectors, class List>
HWY_NOINLINE void add_panel(MatrixView a, List used, MatrixView b, MutableMatrixView c) {
  // Three quarters of the vector registers hold sums: AVX-512 has 32, the other x86 sets 16.
  constexpr int kColumns = kWidth == 8 ? 8 : 4;
  // A stride that the compiler knows to be 1 saves it an index register for every column.
  if (b.col_stride() == 1) {
    add_tiles<vectors, kColumns>(a, used, {b.data(), b.rows(), b.cols(), b.row_stride(), 1}, c);
  } else {
    add_tiles<vectors, kColumns>(a, used, b, c);
  }
}

template <class List>
HWY_INLINE void add_panels(MatrixView a, List used, MatrixView b, MutableMatrixView c) {
  for (Index i = 0; i < a.rows();) {
    const Index left = (a.rows() - i) / kWidth;
    const Index vectors = left == 4 ? 2 : std::min<Index>(left, 3);  // 2 + 2 beats 3 + 1.
    const MatrixView panel = a.row_block(i, vectors * kWidth);
    const MutableMatrixView sums = c.row_block(i, vectors * kWidth);
    if (vectors == 3) add_panel<3>(panel, used, b, sums);
    if (vectors == 2) add_panel<2>(panel, used, b, sums);
    if (vectors == 1) add_panel<1>(panel, used, b, sums);
    i += vectors * kWidth;
  }
}

void add_packed_product(MatrixView a, const Index* columns, MatrixView b, MutableMatrixView c) {
  columns == nullptr ? add_panels(a, EveryColumn(), b, c) : add_panels(a, columns, b, c);
}

// Inner products, of so many columns of `a` side by side.
template <int count>
HWY_INLINE void add_inner_products(MatrixView a, Index first, const double* b,
                                   MutableMatrixView c) {
  const Doubles doubles;
  Vector sums[count];
  for (int k = 0; k < count; ++k) sums[k] = hn::Zero(doubles);
  for (Index i = 0; i < a.rows(); i += kWidth) {
    const Vector x = hn::LoadU(doubles, b + i);
    for (int k = 0; k < count; ++k)
      sums[k] = hn::MulAdd(hn::LoadU(doubles, &a(0, first + k) + i), x, sums[k]);
  }
  for (int k = 0; k < count; ++k) c(first + k, 0) += hn::GetLane(hn::SumOfLanes(doubles, sums[k]));
}

// Many columns of `b` repay transposing `a`, a strip at a time.
void add_by_strips(MatrixView a, MatrixView b, MutableMatrixView c) {
  constexpr Index kRows = 128;
  constexpr Index kColumns = 32;
  alignas(64) double strip[kLanes * kRows] = {};
  alignas(64) double sums[kLanes * kColumns];
  for_each_piece(a.rows(), kRows, [&](Index row, Index rows) HWY_ATTR {
    for_each_piece(a.cols(), kLanes, [&](Index first, Index count) HWY_ATTR {
      const auto turned = MutableMatrixView::column_major(strip, kLanes, rows);
      for (Index k = 0; k < count; ++k) {
        for (Index i = 0; i < rows; ++i) turned(k, i) = a(row + i, first + k);
      }
      for_each_piece(b.cols(), kColumns, [&](Index col, Index cols) HWY_ATTR {
        const auto some = MutableMatrixView::column_major(sums, kLanes, cols);
        std::fill_n(sums, kLanes * cols, 0);
        add_panels(turned, EveryColumn(), b.block(row, col, rows, cols), some);
        for (Index t = 0; t < cols; ++t) {
          for (Index k = 0; k < count; ++k) c(first + k, col + t) += some(k, t);
        }
      });
    });
  });
}

void add_transposed_product(MatrixView a, MatrixView b, MutableMatrixView c) {
  constexpr int kSideBySide = 4;
  if (b.cols() > kLanes) return add_by_strips(a, b, c);
  for (Index t = 0; t < b.cols(); ++t) {
    Index j = 0;
    for (; j + kSideBySide <= a.cols(); j += kSideBySide)
      add_inner_products<kSideBySide>(a, j, &b(0, t), c.col_block(t, 1));
    for (; j < a.cols(); ++j) add_inner_products<1>(a, j, &b(0, t), c.col_block(t, 1));
  }
}

// The kLanes columns of x from `first` on, less what the earlier ones explain; then, if `solves`,
// times the inverse of the factor's diagonal block.
template <bool solves>
HWY_NOINLINE void reduce_panel(MatrixView lower, Index first, MutableMatrixView x) {
  const Doubles doubles;
  double inverses[kLanes] = {};
  for (Index c = 0; solves && c < kLanes; ++c) {
    if (const double pivot = lower(first + c, first + c); pivot > 0) inverses[c] = 1 / pivot;
  }
  for (Index i = 0; i < x.rows(); i += kWidth) {
    double* row = &x(i, 0);
    Vector rest[kLanes];
#pragma GCC unroll 8
    for (Index c = 0; c < kLanes; ++c)
      rest[c] = hn::LoadU(doubles, row + (first + c) * x.col_stride());
    for (Index k = 0; k < first; ++k) {
      const Vector known = hn::LoadU(doubles, row + k * x.col_stride());
      const double* column = &lower(first, k);
#pragma GCC unroll 8
      for (Index c = 0; c < kLanes; ++c) rest[c] = hn::NegMulAdd(known, splat(column[c]), rest[c]);
    }
#pragma GCC unroll 8
    for (Index c = 0; c < kLanes; ++c) {
      if constexpr (solves) {
        const double* column = &lower(first, first + c);
        rest[c] = hn::Mul(rest[c], splat(inverses[c]));
#pragma GCC unroll 8
        for (Index e = c + 1; e < kLanes; ++e)
          rest[e] = hn::NegMulAdd(rest[c], splat(column[e]), rest[e]);
      }
      hn::StoreU(rest[c], doubles, row + (first + c) * x.col_stride());
    }
  }
}

// The same from the other end: less what the later columns explain, and then solved backwards.
HWY_NOINLINE void reduce_panel_transposed(MatrixView lower, Index first, MutableMatrixView x) {
  const Doubles doubles;
  const MatrixView panel = lower.col_block(first, kLanes);
  for (Index i = 0; i < x.rows(); i += kWidth) {
    double* row = &x(i, 0);
    Vector rest[kLanes];
#pragma GCC unroll 8
    for (Index c = 0; c < kLanes; ++c)
      rest[c] = hn::LoadU(doubles, row + (first + c) * x.col_stride());
    for (Index k = first + kLanes; k < x.cols(); ++k) {
      const Vector known = hn::LoadU(doubles, row + k * x.col_stride());
      const double* entries = &panel(k, 0);
#pragma GCC unroll 8
      for (Index c = 0; c < kLanes; ++c)
        rest[c] = hn::NegMulAdd(known, splat(entries[c * panel.col_stride()]), rest[c]);
    }
#pragma GCC unroll 8
    for (Index c = kLanes - 1; c >= 0; --c) {
      const double pivot = panel(first + c, c);
      rest[c] = hn::Mul(rest[c], splat(pivot > 0 ? 1 / pivot : 0));
#pragma GCC unroll 8
      for (Index e = 0; e < c; ++e)
        rest[e] = hn::NegMulAdd(rest[c], splat(panel(first + c, e)), rest[e]);
      hn::StoreU(rest[c], doubles, row + (first + c) * x.col_stride());
    }
  }
}

// A column is one vector or a few. Only its entries from the diagonal down are kept.
HWY_INLINE void factorise_block(MutableMatrixView block, const double* least) {
  const Doubles doubles;
  for (Index j = 0; j < kLanes; ++j) {
    double* column = &block(0, j);
    const Vector inverse = splat(column[j] > least[j] ? 1 / std::sqrt(column[j]) : 0);
    for (Index i = 0; i < kLanes; i += kWidth) {
      const auto is_above = hn::Lt(hn::Iota(doubles, i), splat(static_cast<double>(j)));
      hn::StoreU(hn::IfThenZeroElse(is_above, hn::Mul(hn::LoadU(doubles, column + i), inverse)),
                 doubles, column + i);
    }
    for (Index later = j + 1; later < kLanes; ++later) {
      double* other = &block(0, later);
      for (Index i = 0; i < kLanes; i += kWidth) {
        hn::StoreU(hn::NegMulAdd(hn::LoadU(doubles, column + i), splat(column[later]),
                                 hn::LoadU(doubles, other + i)),
                   doubles, other + i);
      }
    }
  }
}

void factorise_packed(MutableMatrixView a, const double* least) {
  for (Index first = 0; first < a.cols(); first += kLanes) {
    reduce_panel<false>(a, first, a.row_block(first, kLanes));
    factorise_block(a.block(first, first, kLanes, kLanes), least + first);
    reduce_panel<true>(a, first, a.row_block(first + kLanes, a.rows() - first - kLanes));
  }
}

void solve_packed(MatrixView lower, MutableMatrixView x) {
  for (Index first = 0; first < x.cols(); first += kLanes) reduce_panel<true>(lower, first, x);
}

void solve_packed_transposed(MatrixView lower, MutableMatrixView x) {
  for (Index first = x.cols() - kLanes; first >= 0; first -= kLanes)
    reduce_panel_transposed(lower, first, x);
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(add_packed_product);
HWY_EXPORT(add_transposed_product);
HWY_EXPORT(factorise_packed);
HWY_EXPORT(solve_packed);
HWY_EXPORT(solve_packed_transposed);

void factorise_packed(MutableMatrixView a, const double* least) {
  assert(a.row_stride() == 1 && a.rows() % kLanes == 0 && a.cols() % kLanes == 0);
  HWY_DYNAMIC_DISPATCH(factorise_packed)(a, least);
}

void solve_packed(MatrixView lower, MutableMatrixView x) {
  assert(x.row_stride() == 1 && x.rows() % kLanes == 0 && x.cols() == lower.cols());
  HWY_DYNAMIC_DISPATCH(solve_packed)(lower, x);
}

void solve_packed_transposed(MatrixView lower, MutableMatrixView x) {
  assert(x.row_stride() == 1 && x.rows() % kLanes == 0 && x.cols() == lower.cols());
  HWY_DYNAMIC_DISPATCH(solve_packed_transposed)(lower, x);
}

void add_packed_product(MatrixView a, const Index* columns, MatrixView b, MutableMatrixView c) {
  assert(a.row_stride() == 1 && c.row_stride() == 1 && a.rows() % kLanes == 0);
  assert(a.rows() == c.rows() && b.cols() == c.cols());
  HWY_DYNAMIC_DISPATCH(add_packed_product)(a, columns, b, c);
}

void add_packed_product(MatrixView a, MatrixView b, MutableMatrixView c) {
  assert(a.cols() == b.rows());
  add_packed_product(a, nullptr, b, c);
}

void add_transposed_product(MatrixView a, MatrixView b, MutableMatrixView c) {
  assert(a.row_stride() == 1 && b.row_stride() == 1 && a.rows() % kLanes == 0);
  assert(a.rows() == b.rows() && a.cols() == c.rows() && b.cols() == c.cols());
  HWY_DYNAMIC_DISPATCH(add_transposed_product)(a, b, c);
}

Matrix pack(MatrixView by_rows) {
  Matrix packed(round_up(by_rows.cols(), kLanes), by_rows.rows());
  parallel_copy(by_rows, packed.block(0, 0, by_rows.cols(), by_rows.rows()).transposed());
  return packed;
}

void unpack(MatrixView packed, MutableMatrixView by_rows) {
  parallel_copy(packed.block(0, 0, by_rows.cols(), by_rows.rows()).transposed(), by_rows);
}

}  // namespace mrts
#endif
