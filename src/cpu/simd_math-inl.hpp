// Vector forms of the functions in formulas/radial.hpp. Highway includes this file once per
// instruction set, hence the toggling guard.
#if defined(MRTS_SIMD_MATH_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_SIMD_MATH_INL
#undef MRTS_SIMD_MATH_INL
#else
#define MRTS_SIMD_MATH_INL
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "formulas/radial.hpp"
#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::cpu::HWY_NAMESPACE {

using namespace mrts::HWY_NAMESPACE;

/// x = 2^exponent × mantissa, with the mantissa in [√½, √2).
struct Decomposed {
  Vector exponent;
  Vector mantissa;
};

HWY_INLINE Decomposed decompose(Vector x) {
  const Doubles doubles;
  const hn::RebindToUnsigned<Doubles> words;
  constexpr std::uint64_t kOne = 0x3FF0000000000000;
  constexpr std::uint64_t kRootHalf = 0x3FE6A09E667F3BCD;
  constexpr std::uint64_t kTwoTo52 = 0x4330000000000000;
  constexpr std::uint64_t kFraction = 0x000FFFFFFFFFFFFF;
  // Adding the gap between √½ and 1 carries into the exponent at the right place.
  const auto bits = hn::Add(hn::BitCast(words, x), hn::Set(words, kOne - kRootHalf));
  const auto biased = hn::Or(hn::ShiftRight<52>(bits), hn::Set(words, kTwoTo52));
  const auto mantissa =
      hn::Add(hn::And(bits, hn::Set(words, kFraction)), hn::Set(words, kRootHalf));
  return {hn::Sub(hn::BitCast(doubles, biased), splat(0x1p52 + 1023)),
          hn::BitCast(doubles, mantissa)};
}

/// factor × log(2^exponent × m), given s = (m − 1)/(m + 1).
HWY_INLINE Vector scaled_log(double factor, Vector exponent, Vector s) {
  // log m = 2 atanh s = s P(s²), with P a Chebyshev fit whose error is below 1e-17.
  const Vector z = hn::Mul(s, s);
  Vector p =
      hn::MulAdd(splat(factor * 0.14616585424888623), z, splat(factor * 0.15331710618210773));
  p = hn::MulAdd(p, z, splat(factor * 0.18182889455674947));
  p = hn::MulAdd(p, z, splat(factor * 0.22222211130259878));
  p = hn::MulAdd(p, z, splat(factor * 0.2857142862600327));
  p = hn::MulAdd(p, z, splat(factor * 0.39999999999899444));
  p = hn::MulAdd(p, z, splat(factor * 0.666666666666667));
  p = hn::MulAdd(p, z, splat(factor * 2));
  return hn::MulAdd(s, p, hn::Mul(exponent, splat(factor * 0.6931471805599453)));
}

/// Replaces two vectors by factor × their logarithms, within a few ulp. They go in pairs to share
/// one division, the slowest step. The logarithm of zero comes out finite.
HWY_INLINE void apply_log(double factor, Vector& a, Vector& b) {
  const Decomposed x = decompose(a);
  const Decomposed y = decompose(b);
  const Vector one = splat(1);
  const Vector x_sum = hn::Add(x.mantissa, one);
  const Vector y_sum = hn::Add(y.mantissa, one);
  const Vector shared = hn::Div(one, hn::Mul(x_sum, y_sum));
  a = scaled_log(factor, x.exponent, hn::Mul(hn::Mul(hn::Sub(x.mantissa, one), y_sum), shared));
  b = scaled_log(factor, y.exponent, hn::Mul(hn::Mul(hn::Sub(y.mantissa, one), x_sum), shared));
}

HWY_INLINE Vector spherical_radial(Vector r2) {
  const Vector w = hn::Min(r2, splat(1));
  const Vector rest = hn::Sub(splat(1), w);
  Vector minus_log = w;
  Vector minus_log_rest = rest;
  apply_log(-1, minus_log, minus_log_rest);
  // Puts back what rounding 1 − w lost.
  minus_log_rest = hn::Add(minus_log_rest, hn::Add(hn::Sub(rest, splat(1)), w));

  const auto is_far = hn::Gt(w, splat(0.5));
  const Vector u = hn::IfThenElse(is_far, minus_log, minus_log_rest);
  Vector odd = splat(0);
  for (int k = kDilogarithmTerms - 1; k >= 0; --k)
    odd = hn::MulAdd(odd, hn::Mul(u, u), splat(dilogarithm_term(k)));
  const Vector series = hn::Mul(u, hn::MulAdd(u, splat(-0.25), odd));
  return hn::IfThenElse(is_far, hn::Sub(series, splat(kPi * kPi / 6)),
                        hn::Neg(hn::MulAdd(minus_log, minus_log_rest, series)));
}

/// √x to within an ulp. With AVX-512 the instruction for it takes three times as long as two steps
/// of Newton's method from a 14-bit estimate.
HWY_INLINE Vector quick_root(Vector x) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
  const Vector inverse{_mm512_maskz_rsqrt14_pd(0xFF, hn::Max(x, splat(1e-300)).raw)};
  const Vector first = x * inverse;
  const Vector half_inverse = splat(0.5) * inverse;
  const Vector error = hn::NegMulAdd(first, half_inverse, splat(0.5));
  const Vector second = hn::MulAdd(first, error, first);
  return hn::MulAdd(hn::NegMulAdd(second, second, x), hn::MulAdd(half_inverse, error, half_inverse),
                    second);
#else
  return hn::Sqrt(x);
#endif
}

/// Replaces two vectors of squared distances by φ.
template <Radial kind>
HWY_INLINE void apply_radial(Vector& a, Vector& b) {
  constexpr double kFactor = kRadialFactor<kind>;
  if constexpr (kind == Radial::plane) {
    Vector log_a = a;
    Vector log_b = b;
    apply_log(kFactor, log_a, log_b);
    a = hn::Mul(a, log_a);
    b = hn::Mul(b, log_b);
  } else if constexpr (kind == Radial::sphere) {
    a = spherical_radial(a);
    b = spherical_radial(b);
  } else {
    a = hn::Mul(kind == Radial::line ? hn::Mul(splat(kFactor), a) : splat(kFactor), quick_root(a));
    b = hn::Mul(kind == Radial::line ? hn::Mul(splat(kFactor), b) : splat(kFactor), quick_root(b));
  }
}

}  // namespace mrts::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
