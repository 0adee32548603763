#include "geometry/gaps.hpp"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/gaps.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "geometry/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

Index any_rival(const GapsView& gaps, const Claim& claim, Index own) {
  return lanes::find_rival(gaps, claim, own);
}

void list_leaves(const GapsView& gaps, const Claim& taken, std::vector<Index>& leaves) {
  lanes::for_each_leaf_near(gaps, taken, [&](Index leaf) { leaves.push_back(leaf); });
}

bool narrow_gaps(const GapsView& gaps, Index leaf, const Claim& taken) {
  return lanes::narrow_leaf(gaps, leaf, taken);
}

void refresh_gaps(const GapsView& gaps, Index level, Index entry) {
  lanes::refresh_box(gaps, level, entry);
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(any_rival);
HWY_EXPORT(list_leaves);
HWY_EXPORT(narrow_gaps);
HWY_EXPORT(refresh_gaps);

Gaps::Gaps(WideTree of) : GapsView{of.view()}, tree_(std::move(of)) {
  for (Index level = 0; level < tree.levels; ++level) {
    widest[level] = widest_.emplace_back(tree.slots(level), kTaken).data();
    first[level] = first_.emplace_back(level > 0 ? tree.entries(level) : 0, kNoSite).data();
    std::fill_n(widest[level], tree.entries(level), kInfinity);
  }
}

Index Gaps::rival_of(const Claim& claim, Index own) const {
  return HWY_DYNAMIC_DISPATCH(any_rival)(*this, claim, own);
}

void Gaps::find_leaves(const Claim& taken, std::vector<Index>& leaves) const {
  HWY_DYNAMIC_DISPATCH(list_leaves)(*this, taken, leaves);
}

bool Gaps::narrow(Index leaf, const Claim& taken) {
  return HWY_DYNAMIC_DISPATCH(narrow_gaps)(*this, leaf, taken);
}

void Gaps::refresh(Index level, Index entry) {
  HWY_DYNAMIC_DISPATCH(refresh_gaps)(*this, level, entry);
}

}  // namespace mrts
#endif
