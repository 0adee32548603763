#include "linalg/packed.hpp"

#include <cassert>

#include "core/parallel.hpp"
#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/packed.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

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

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

// Rows that one thread transposes at a time.
constexpr Index kCopyRows = 1024;

HWY_EXPORT(add_packed_product);

void add_packed_product(MatrixView a, MatrixView b, MutableMatrixView c) {
  assert(a.row_stride() == 1 && c.row_stride() == 1 && a.rows() % kLanes == 0);
  assert(a.rows() == c.rows() && a.cols() == b.rows() && b.cols() == c.cols());
  HWY_DYNAMIC_DISPATCH(add_packed_product)(a, b, c);
}

Matrix pack(MatrixView by_rows) {
  Matrix packed(round_up(by_rows.cols(), kLanes), by_rows.rows());
  parallel_pieces(by_rows.rows(), kCopyRows, [&](Index first, Index count) {
    copy(by_rows.row_block(first, count).transposed(),
         packed.block(0, first, by_rows.cols(), count));
  });
  return packed;
}

void unpack(MatrixView packed, MutableMatrixView by_rows) {
  parallel_pieces(by_rows.rows(), kCopyRows, [&](Index first, Index count) {
    copy(packed.block(0, first, by_rows.cols(), count).transposed(),
         by_rows.row_block(first, count));
  });
}

}  // namespace mrts
#endif
