// The searches of a tree on the CPU, where the lanes of a group are those of a few vectors.
// cuda/lanes.cuh has the same for the threads of a GPU. Highway includes this file once per
// instruction set, hence the toggling guard.
#if defined(MRTS_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_LANES_INL
#undef MRTS_LANES_INL
#else
#define MRTS_LANES_INL
#endif

#include <hwy/highway.h>

#include <cstdint>
#include <cstring>

#include "formulas/claims.hpp"
#include "formulas/forest_view.hpp"
#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE::lanes {

using Mask = hn::Mask<Doubles>;
using Words = hn::RebindToSigned<Doubles>;
constexpr Index kVectorsInGroup = kFan / kWidth;

/// Runs `body(v)` for each vector of a group. It is unrolled, so that they stay in registers.
template <class Body>
HWY_INLINE void for_each_part(const Body& body) {
#pragma GCC unroll 16
  for (Index v = 0; v < kVectorsInGroup; ++v) body(v);
}

HWY_INLINE Vector part_of(const double* group, Index part) {
  return hn::LoadU(Doubles(), group + part * kWidth);
}
HWY_INLINE void store_part(Vector value, double* group, Index part) {
  hn::StoreU(value, Doubles(), group + part * kWidth);
}

HWY_INLINE Vector smaller(Vector a, Vector b) {
  return hn::Min(a, b);
}
HWY_INLINE Vector larger(Vector a, Vector b) {
  return hn::Max(a, b);
}
HWY_INLINE Vector mul_add(Vector a, Vector b, Vector c) {
  return hn::MulAdd(a, b, c);
}
HWY_INLINE Vector select(Mask where, Vector yes, Vector no) {
  return hn::IfThenElse(where, yes, no);
}
HWY_INLINE double least_lane(Vector a) {
  return hn::GetLane(hn::MinOfLanes(Doubles(), a));
}
HWY_INLINE double greatest_lane(Vector a) {
  return hn::GetLane(hn::MaxOfLanes(Doubles(), a));
}

HWY_INLINE Vector in_single_precision(Vector a) {
  return hn::PromoteTo(Doubles(), hn::DemoteTo(hn::Rebind<float, Doubles>(), a));
}

/// Rounds away the last `bits` of `a`, and puts those of `b` in their place.
HWY_INLINE Vector with_last_bits(Vector a, Vector b, Index bits) {
  const auto mask = hn::Set(Words(), bits);
  const auto rounded = hn::Add(hn::BitCast(Words(), a), hn::Set(Words(), bits / 2));
  return hn::BitCast(Doubles(),
                     hn::Or(hn::AndNot(mask, rounded), hn::And(mask, hn::BitCast(Words(), b))));
}

HWY_INLINE Index bits_of(double value) {
  Index bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

/// Lowers a part of a group to `value` in some lanes. Returns those in which it was higher.
HWY_INLINE Mask lower_part(double* group, Index part, Mask where, Vector value) {
  const Vector before = part_of(group, part);
  const Mask is_lower = hn::And(where, value < before);
  store_part(select(is_lower, value, before), group, part);
  return is_lower;
}

/// A bit for each entry in the masks that `test(part)` gives.
template <class Test>
HWY_INLINE unsigned lanes_where(const Test& test) {
  unsigned lanes = 0;
  for_each_part([&](Index v) HWY_ATTR {
    std::uint8_t bits[8] = {};
    hn::StoreMaskBits(Doubles(), test(v), bits);
    lanes |= unsigned{bits[0]} << (v * kWidth);
  });
  return lanes;
}

HWY_INLINE Index first_lane(unsigned lanes) {
  return static_cast<Index>(hwy::Num0BitsBelowLS1Bit_Nonzero32(lanes));
}

/// Writes some `lanes` one after another, and returns their number. `to` has room for all.
HWY_INLINE Index store_lanes(const Vector (&values)[kVectorsInGroup], unsigned lanes, double* to) {
  double all[kFan];
  for_each_part([&](Index v) HWY_ATTR { store_part(values[v], all, v); });
  Index size = 0;
  for (Index lane = 0; lane < kFan; ++lane) {
    to[size] = all[lane];
    size += lanes >> lane & 1;
  }
  return size;
}

/// Of distinct keys. A key's rank is the number of lesser ones, and counting those has no branch to
/// mispredict.
inline void sort_few(const double* keys, Index size, double* sorted) {
  constexpr Index kAtOnce = 2;
  for (Index first = 0; first < size; first += kAtOnce * kWidth) {
    Vector own[kAtOnce];
    hn::Vec<Words> ranks[kAtOnce];
    for (Index v = 0; v < kAtOnce; ++v) {
      own[v] = part_of(keys + first, v);
      ranks[v] = hn::Zero(Words());
    }
    for (Index j = 0; j < size; ++j) {
      for (Index v = 0; v < kAtOnce; ++v) {
        const auto is_lesser = hn::RebindMask(Words(), splat(keys[j]) < own[v]);
        ranks[v] = hn::Sub(ranks[v], hn::VecFromMask(Words(), is_lesser));
      }
    }
    std::int64_t places[kAtOnce * kWidth];
    for (Index v = 0; v < kAtOnce; ++v) hn::StoreU(ranks[v], Words(), places + v * kWidth);
    for (Index i = 0; i < std::min(kAtOnce * kWidth, size - first); ++i)
      sorted[places[i]] = keys[first + i];
  }
}

// Where lanes are threads, one of them makes a store for all; they wait for each other before they
// read it; and they divide a loop among them, and then wait.
HWY_INLINE bool is_first_lane() {
  return true;
}
HWY_INLINE void meet() {}
template <class Body>
HWY_INLINE void share_out(Index count, const Body& body) {
  for (Index i = 0; i < count; ++i) body(i);
}

#define MRTS_FORMULA HWY_INLINE
#define MRTS_LAMBDA __attribute__((always_inline)) HWY_ATTR
#include "formulas/tree_walk.inc"
// These two need the last.
#include "formulas/gaps.inc"
#include "formulas/nearest.inc"
#undef MRTS_FORMULA
#undef MRTS_LAMBDA

}  // namespace mrts::HWY_NAMESPACE::lanes
HWY_AFTER_NAMESPACE();

#endif
