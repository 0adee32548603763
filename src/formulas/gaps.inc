// The searches of a round of the maximin order. It follows tree_walk.inc.

MRTS_FORMULA void gaps_from(const Point& point, const TreeView& tree, Index level, Index number,
                            GroupLanes& gaps) {
  squared_distances(tree, level, number, point, gaps);
  for_each_part([&](Index v) MRTS_LAMBDA { gaps[v] = in_single_precision(gaps[v]); });
}

/// Any site that rivals a claim, or kNoSite. The claim may be that of its `own` site.
MRTS_FORMULA Index find_rival(const GapsView& gaps, const Claim& claim, Index own) {
  // The entries that are near enough, and whose first claim comes before this one.
  const auto open = [&](Index level, Index number) MRTS_LAMBDA {
    GroupLanes distances;
    gaps_from(claim.point, gaps.tree, level, number, distances);
    const double* widest = gaps.widest[level] + number * kFan;
    const Vector gap = splat(claim.gap);
    const unsigned near = lanes_where([&](Index v) MRTS_LAMBDA { return distances[v] < gap; });
    unsigned lanes =
        near & lanes_where([&](Index v) MRTS_LAMBDA { return gap < part_of(widest, v); });
    if (level == 0 && lanes != 0) return lanes;
    for (unsigned ties =
             near & lanes_where([&](Index v) MRTS_LAMBDA { return part_of(widest, v) == gap; });
         ties != 0; ties &= ties - 1) {
      const Index entry = number * kFan + first_lane(ties);
      const Index first = level > 0 ? gaps.first[level][entry] : entry;
      if (first != own && gaps.claim_of(first) < claim) lanes |= 1U << first_lane(ties);
    }
    return lanes;
  };
  Index rival = kNoSite;
  walk(gaps.tree, open, [&](Index leaf) MRTS_LAMBDA {
    const unsigned lanes = open(0, leaf);
    if (lanes != 0) rival = leaf * kFan + first_lane(lanes);
    return lanes != 0;
  });
  return rival;
}

/// Calls `visit(leaf)` wherever taking a point may narrow a gap. It reads no gap of a site.
template <class Visit>
MRTS_FORMULA void for_each_leaf_near(const GapsView& gaps, const Claim& taken, const Visit& visit) {
  const auto open = [&](Index level, Index number) MRTS_LAMBDA {
    GroupLanes distances;
    gaps_from(taken.point, gaps.tree, level, number, distances);
    const double* widest = gaps.widest[level] + number * kFan;
    return lanes_where([&](Index v) MRTS_LAMBDA {
      return distances[v] < smaller(part_of(widest, v), splat(taken.gap));
    });
  };
  walk(gaps.tree, open, [&](Index leaf) MRTS_LAMBDA {
    visit(leaf);
    return false;
  });
}

/// Returns whether it changed any. A point changes only those after it, so none beyond its gap.
MRTS_FORMULA bool narrow_leaf(const GapsView& gaps, Index leaf, const Claim& taken) {
  GroupLanes distances;
  gaps_from(taken.point, gaps.tree, 0, leaf, distances);
  return 0 != lanes_where([&](Index v) MRTS_LAMBDA {
           return lower_part(gaps.widest[0] + leaf * kFan, v, distances[v] < splat(taken.gap),
                             distances[v]);
         });
}

/// Brings a box up to date with the group below it.
MRTS_FORMULA void refresh_box(const GapsView& gaps, Index level, Index entry) {
  const double* below = gaps.widest[level - 1] + entry * kFan;
  Vector widest = part_of(below, 0);
  for (Index v = 1; v < kVectorsInGroup; ++v) widest = larger(widest, part_of(below, v));
  const double gap = greatest_lane(widest);
  const auto is_widest = [&](Index v) MRTS_LAMBDA { return part_of(below, v) == splat(gap); };
  Index first = kNoSite;
  for (unsigned lanes = gap == kTaken ? 0 : lanes_where(is_widest); lanes != 0;
       lanes &= lanes - 1) {
    const Index part = entry * kFan + first_lane(lanes);
    const Index site = level > 1 ? gaps.first[level - 1][part] : part;
    if (first == kNoSite || gaps.claim_of(site) < gaps.claim_of(first)) first = site;
  }
  if (!is_first_lane()) return;
  gaps.widest[level][entry] = gap;
  gaps.first[level][entry] = first;
}
