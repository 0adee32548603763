// formulas/kernel.hpp for vectors. Highway includes this file once per instruction set, hence the
// toggling guard.
#if defined(MRTS_KERNEL_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_KERNEL_INL
#undef MRTS_KERNEL_INL
#else
#define MRTS_KERNEL_INL
#endif

#include <hwy/highway.h>

#include "cpu/simd_math-inl.hpp"
#include "formulas/kernel.hpp"
#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

HWY_INLINE Vector mul_add(Vector a, Vector b, Vector c) {
  return hn::MulAdd(a, b, c);
}
HWY_INLINE Vector larger(Vector a, Vector b) {
  return hn::Max(a, b);
}
HWY_INLINE Vector smaller(Vector a, Vector b) {
  return hn::Min(a, b);
}
HWY_INLINE Vector root(Vector a) {
  return cpu::HWY_NAMESPACE::quick_root(a);
}

/// exp x = 2ᵏ exp f, with |f| ≤ ½ log 2. It has no overflow or infinity to care for.
HWY_INLINE Vector exponential(Vector exponent) {
  const hn::RebindToUnsigned<Doubles> words;
  constexpr double kRounder = 0x1.8p52;  // Adding it leaves an integer in the last bits.
  const Vector x = hn::Max(exponent, splat(-kLongestDecay));
  const Vector shifted = hn::MulAdd(x, splat(1.4426950408889634), splat(kRounder));
  const Vector k = hn::Sub(shifted, splat(kRounder));
  const Vector f = hn::NegMulAdd(k, splat(0x1.a39ef35793c76p-33),
                                 hn::NegMulAdd(k, splat(0x1.62e42fee00000p-1), x));
  // Taylor's series to f¹², in its even and its odd terms, which run side by side.
  const Vector f2 = hn::Mul(f, f);
  Vector even = hn::MulAdd(splat(1.0 / 479001600), f2, splat(1.0 / 3628800));
  Vector odd = hn::MulAdd(splat(1.0 / 39916800), f2, splat(1.0 / 362880));
  even = hn::MulAdd(hn::MulAdd(even, f2, splat(1.0 / 40320)), f2, splat(1.0 / 720));
  odd = hn::MulAdd(hn::MulAdd(odd, f2, splat(1.0 / 5040)), f2, splat(1.0 / 120));
  even = hn::MulAdd(hn::MulAdd(even, f2, splat(1.0 / 24)), f2, splat(0.5));
  odd = hn::MulAdd(odd, f2, splat(1.0 / 6));
  const Vector series = hn::Add(hn::MulAdd(hn::MulAdd(odd, f, even), f2, f), splat(1));
  const auto bits =
      hn::Add(hn::BitCast(words, series), hn::ShiftLeft<52>(hn::BitCast(words, shifted)));
  return hn::IfThenElseZero(hn::Gt(x, splat(-kLongestDecay)), hn::BitCast(Doubles(), bits));
}

HWY_INLINE Vector where_zero(Vector r, double value) {
  return hn::IfThenElseZero(hn::Eq(r, splat(0)), splat(value));
}

HWY_INLINE Vector logarithm(Vector x) {
  Vector twin = x;
  cpu::HWY_NAMESPACE::apply_log(1, x, twin);
  return x;
}

HWY_INLINE bool any_below(Vector x, double limit) {
  return !hn::AllFalse(Doubles(), hn::Lt(x, splat(limit)));
}

using Real = Vector;
#define MRTS_ROUTINE HWY_NOINLINE inline
#define MRTS_FORMULA HWY_INLINE
#include "formulas/terms.inc"
#undef MRTS_FORMULA
#undef MRTS_ROUTINE

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
