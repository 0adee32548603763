// What searches of a WideTree share, with a lane for each entry of a group. Highway includes this
// file once per instruction set, hence the toggling guard.
#if defined(MRTS_WIDE_TREE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_WIDE_TREE_INL
#undef MRTS_WIDE_TREE_INL
#else
#define MRTS_WIDE_TREE_INL
#endif

#include <hwy/highway.h>

#include "geometry/wide_tree.hpp"
#include "linalg/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

constexpr Index kVectorsInGroup = kFan / kWidth;

/// A number for each entry of a group.
using GroupLanes = Vector[kVectorsInGroup];

/// Runs `body(v)` for each vector of a group. It is unrolled, so that they stay in registers.
template <class Body>
HWY_INLINE void for_each_part(const Body& body) {
#pragma GCC unroll 16
  for (Index v = 0; v < kVectorsInGroup; ++v) body(v);
}

HWY_INLINE Vector part_of(const double* lanes, Index part) {
  return hn::LoadU(Doubles(), lanes + part * kWidth);
}

/// The squared distance from `target` to each entry. That to a box is never more than that to a
/// point in it, even after rounding.
HWY_INLINE void squared_distances(const WideTree& tree, Index level, Index number,
                                  const Point& target, GroupLanes& total) {
  const Index d = tree.dimension();
  const double* low = tree.group(level, number) + kFan;
  for_each_part([&](Index v) HWY_ATTR { total[v] = splat(0); });
  for (Index c = 0; c < d; ++c, low += kFan) {
    const Vector x = splat(target[c]);
    for_each_part([&](Index v) HWY_ATTR {
      Vector nearest = part_of(low, v);
      if (level > 0) nearest = hn::Min(hn::Max(nearest, x), part_of(low + d * kFan, v));
      const Vector offset = hn::Sub(nearest, x);
      total[v] = hn::MulAdd(offset, offset, total[v]);
    });
  }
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

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
