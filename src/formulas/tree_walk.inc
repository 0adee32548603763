// What searches of a tree share. Each takes a whole group at a time, with a lane for each entry: a
// few vectors on the CPU, and sixteen threads on a GPU. The includer defines `Vector`, of which a
// group has kVectorsInGroup, and what can be done with it; see geometry/lanes-inl.hpp.

/// A number for each entry of a group.
using GroupLanes = Vector[kVectorsInGroup];

/// The squared distance from `target` to each entry. That to a box is never more than that to a
/// point in it, even after rounding.
MRTS_FORMULA void squared_distances(const TreeView& tree, Index level, Index number,
                                    const Point& target, GroupLanes& total) {
  const Index d = tree.dimension;
  const double* low = tree.group(level, number) + kFan;
  for_each_part([&](Index v) MRTS_LAMBDA { total[v] = splat(0); });
  MRTS_IN_REGISTERS
  for (Index c = 0; c < kMostCoordinates; ++c, low += kFan) {
    if (c == d) break;
    const Vector x = splat(target[c]);
    for_each_part([&](Index v) MRTS_LAMBDA {
      Vector nearest = part_of(low, v);
      if (level > 0) nearest = smaller(larger(nearest, x), part_of(low + d * kFan, v));
      total[v] = mul_add(nearest - x, nearest - x, total[v]);
    });
  }
}

/// For each level above the one in hand, a bit for each entry that is still to be entered.
class PendingLanes {
 public:
  MRTS_FORMULA void push(unsigned lanes) {
    high_ = high_ << kFan | low_ >> (kWord - kFan);
    low_ = low_ << kFan | lanes;
  }

  MRTS_FORMULA unsigned pop() {
    const auto lanes = static_cast<unsigned>(low_ & ((1U << kFan) - 1));
    low_ = low_ >> kFan | high_ << (kWord - kFan);
    high_ >>= kFan;
    return lanes;
  }

 private:
  static constexpr Index kWord = 64;
  static_assert((kMostLevels - 2) * kFan <= 2 * kWord,
                "only the level above the tree may drop out");

  std::uint64_t low_ = 0;
  std::uint64_t high_ = 0;
};

/// Depth first, and without recursion, which would take a GPU's local memory. `open(level, number)`
/// gives a bit for each box of that group that is to be entered. It ends early, and returns true,
/// if `reach(leaf)` does.
template <class Open, class Reach>
MRTS_FORMULA bool walk(const TreeView& tree, const Open& open, const Reach& reach) {
  PendingLanes pending;
  // It starts in a group of one, above the tree.
  Index level = tree.levels;
  Index number = 0;
  for (unsigned lanes = 1;;) {
    while (lanes == 0) {
      if (++level >= tree.levels) return false;
      number >>= kBitsOfFan;
      lanes = pending.pop();
    }
    const Index entry = number * kFan + first_lane(lanes);
    lanes &= lanes - 1;
    if (level == 1) {
      if (reach(entry)) return true;
    } else {
      pending.push(lanes);
      number = entry;
      lanes = open(--level, number);
    }
  }
}
