// Names for Highway's vectors of doubles. Highway includes this file once per instruction set,
// hence the toggling guard.
#if defined(MRTS_VECTORS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MRTS_VECTORS_INL
#undef MRTS_VECTORS_INL
#else
#define MRTS_VECTORS_INL
#endif

#include <hwy/highway.h>

#include "linalg/packed.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Doubles = hn::CappedTag<double, kLanes>;
using Vector = hn::Vec<Doubles>;
constexpr Index kWidth = hn::MaxLanes(Doubles());

HWY_INLINE Vector splat(double value) {
  return hn::Set(Doubles(), value);
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
