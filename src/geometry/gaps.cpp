#include "geometry/gaps.hpp"

#include <algorithm>
#include <tuple>

#include "core/constants.hpp"
#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/gaps.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "geometry/wide_tree-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

HWY_INLINE void gaps_from(const Point& point, const WideTree& tree, Index level, Index number,
                          GroupLanes& gaps) {
  squared_distances(tree, level, number, point, gaps);
  for_each_part([&](Index v) HWY_ATTR {
    gaps[v] = hn::PromoteTo(Doubles(), hn::DemoteTo(hn::Rebind<float, Doubles>(), gaps[v]));
  });
}

Index rival_within(const Gaps& gaps, const Claim& claim, Index own, Index level, Index number) {
  GroupLanes distances;
  gaps_from(claim.point, gaps.tree, level, number, distances);
  const double* widest = &gaps.widest[level][number * kFan];
  const Vector gap = splat(claim.gap);
  const auto may_rival = [&](Index v) HWY_ATTR {
    return hn::And(hn::Lt(distances[v], gap), hn::Ge(part_of(widest, v), gap));
  };
  for (unsigned lanes = lanes_where(may_rival); lanes != 0; lanes &= lanes - 1) {
    const Index entry = number * kFan + first_lane(lanes);
    if (widest[entry % kFan] == claim.gap) {
      const Index first = level > 0 ? gaps.first[level][entry] : entry;
      if (first == own || !(gaps.claim_of(first) < claim)) continue;
    }
    const Index site = level > 0 ? rival_within(gaps, claim, own, level - 1, entry) : entry;
    if (site != Gaps::kNoSite) return site;
  }
  return Gaps::kNoSite;
}

void leaves_within(const Gaps& gaps, const Claim& taken, Index level, Index number,
                   std::vector<Index>& leaves) {
  GroupLanes distances;
  gaps_from(taken.point, gaps.tree, level, number, distances);
  const double* widest = &gaps.widest[level][number * kFan];
  const auto may_narrow = [&](Index v) HWY_ATTR {
    return hn::Lt(distances[v], hn::Min(part_of(widest, v), splat(taken.gap)));
  };
  for (unsigned lanes = lanes_where(may_narrow); lanes != 0; lanes &= lanes - 1) {
    const Index entry = number * kFan + first_lane(lanes);
    if (level > 1) {
      leaves_within(gaps, taken, level - 1, entry, leaves);
    } else {
      leaves.push_back(entry);
    }
  }
}

bool narrow_leaf(Gaps& gaps, Index leaf, const Claim& taken) {
  GroupLanes distances;
  gaps_from(taken.point, gaps.tree, 0, leaf, distances);
  double* own = &gaps.widest[0][leaf * kFan];
  return 0 != lanes_where([&](Index v) HWY_ATTR {
           const Vector gap = part_of(own, v);
           const auto narrows = hn::Lt(distances[v], hn::Min(gap, splat(taken.gap)));
           hn::StoreU(hn::IfThenElse(narrows, distances[v], gap), Doubles(), own + v * kWidth);
           return narrows;
         });
}

void refresh_box(Gaps& gaps, Index level, Index entry) {
  const double* below = &gaps.widest[level - 1][entry * kFan];
  Vector widest = part_of(below, 0);
  for (Index v = 1; v < kVectorsInGroup; ++v) widest = hn::Max(widest, part_of(below, v));
  widest = hn::MaxOfLanes(Doubles(), widest);
  Index& first = gaps.first[level][entry] = Gaps::kNoSite;
  if ((gaps.widest[level][entry] = hn::GetLane(widest)) == Gaps::kTaken) return;
  const auto is_widest = [&](Index v) HWY_ATTR { return hn::Eq(part_of(below, v), widest); };
  for (unsigned lanes = lanes_where(is_widest); lanes != 0; lanes &= lanes - 1) {
    const Index part = entry * kFan + first_lane(lanes);
    const Index site = level > 1 ? gaps.first[level - 1][part] : part;
    if (first == Gaps::kNoSite || gaps.claim_of(site) < gaps.claim_of(first)) first = site;
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {
namespace {

float squared_gap(const Point& a, const Point& b) {
  double total = 0;
  for (std::size_t c = 0; c < a.size(); ++c) total += (a[c] - b[c]) * (a[c] - b[c]);
  return static_cast<float>(total);
}

}  // namespace

HWY_EXPORT(rival_within);
HWY_EXPORT(leaves_within);
HWY_EXPORT(narrow_leaf);
HWY_EXPORT(refresh_box);

float Claim::radius() const {
  return squared_gap(point, {});
}

bool Claim::operator<(const Claim& other) const {
  if (gap != other.gap) return gap > other.gap;
  const float own = radius();
  const float others = other.radius();
  return std::tie(own, point, row) < std::tie(others, other.point, other.row);
}

bool Claim::rivals(const Claim& other) const {
  return *this < other && squared_gap(point, other.point) < other.gap;
}

Gaps::Gaps(WideTree of) : tree(std::move(of)) {
  for (Index level = 0; level < tree.levels(); ++level) {
    const Index entries = tree.entries(level);
    std::fill_n(widest.emplace_back(round_up(entries, kFan), kTaken).begin(), entries, kInfinity);
    first.emplace_back(level > 0 ? entries : 0, kNoSite);
  }
}

Index Gaps::rival_of(const Claim& claim, Index own) const {
  return HWY_DYNAMIC_DISPATCH(rival_within)(*this, claim, own, tree.levels() - 1, 0);
}

void Gaps::find_leaves(const Claim& taken, std::vector<Index>& leaves) const {
  HWY_DYNAMIC_DISPATCH(leaves_within)(*this, taken, tree.levels() - 1, 0, leaves);
}

bool Gaps::narrow(Index leaf, const Claim& taken) {
  return HWY_DYNAMIC_DISPATCH(narrow_leaf)(*this, leaf, taken);
}

void Gaps::refresh(Index level, Index entry) {
  HWY_DYNAMIC_DISPATCH(refresh_box)(*this, level, entry);
}

}  // namespace mrts
#endif
