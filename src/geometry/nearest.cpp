#include "geometry/nearest.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "core/constants.hpp"
#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/nearest.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "geometry/wide_tree-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

// A key is a squared distance whose last bits have been rounded away, and replaced by a row. So one
// comparison of doubles ranks two rows, and no two keys are equal.
class NearestSearch {
 public:
  NearestSearch(const WideTree& tree, const Point& target, Index count, Index limit,
                NearestScratch& scratch)
      : tree_(tree),
        target_(target),
        count_(count),
        limit_(WideTree::kRowOffset + static_cast<double>(limit)),
        known_(scratch.known) {
    while (row_bits_ < limit) row_bits_ = 2 * row_bits_ + 1;
    const Index room = most() + 3 * kFan;
    if (length(scratch.keys) < room) scratch.keys.resize(room);
    scratch.sorted.resize(scratch.keys.size());
    keys_ = scratch.keys.data();
    sorted_ = scratch.sorted.data();
  }

  // If a few more than are wanted lie within the `guess` of a squared distance, one ranking will
  // do. Returns that of the last.
  double append_to(std::vector<Index>& chosen, double guess) {
    bound_ = guess;
    if (!(guess > 0 && gather_all(tree_.levels() - 1, 0) && size_ >= count_)) {
      bound_ = kInfinity;
      size_ = 0;
      visit(tree_.levels() - 1, 0);
    }
    keep_nearest();
    for (Index i = 0; i < size_; ++i) {
      Index bits = 0;
      std::memcpy(&bits, keys_ + i, sizeof bits);
      chosen.push_back(bits & row_bits_);
    }
    return bound_;
  }

 private:
  using Words = hn::RebindToSigned<Doubles>;

  // So many more than are wanted may gather before they are ranked.
  [[nodiscard]] Index slack() const { return count_ / 2 + 2; }
  [[nodiscard]] Index most() const { return 3 * count_ + kFan; }

  // Infinite for an entry that has no row below the limit.
  HWY_INLINE void find_keys(Index level, Index number, GroupLanes& keys) const {
    constexpr double kNearest = 1e-45;
    constexpr double kFarthest = 1e30;
    const auto mask = hn::Set(Words(), row_bits_);
    const auto half = hn::Set(Words(), row_bits_ / 2);
    squared_distances(tree_, level, number, target_, keys);
    for_each_part([&](Index v) HWY_ATTR {
      const Vector rows = part_of(tree_.group(level, number), v);
      const Vector square = hn::IfThenElse(hn::Lt(keys[v], splat(kFarthest)),
                                           hn::Max(keys[v], splat(kNearest)), splat(kFarthest));
      const auto key = hn::Or(hn::AndNot(mask, hn::Add(hn::BitCast(Words(), square), half)),
                              hn::And(mask, hn::BitCast(Words(), rows)));
      keys[v] = hn::IfThenElse(hn::Lt(rows, splat(limit_)), hn::BitCast(Doubles(), key),
                               splat(kInfinity));
    });
  }

  // All that are within the bound, in any order, unless they are too many.
  bool gather_all(Index level, Index number) {
    if (level == 0) return gather(number) <= most();
    GroupLanes keys;
    find_keys(level, number, keys);
    for (unsigned lanes = within_bound(keys); lanes != 0; lanes &= lanes - 1) {
      const Index entry = number * kFan + first_lane(lanes);
      if (!(level == 1 ? gather(entry) <= most() : gather_all(level - 1, entry))) return false;
    }
    return true;
  }

  // The nearest box first, while any may hold a nearer row than the last that is wanted.
  void visit(Index level, Index number) {
    if (level == 0) {
      if (gather(number) >= count_ + (bound_ < kInfinity ? slack() : 0)) keep_nearest();
      return;
    }
    GroupLanes keys;
    find_keys(level, number, keys);
    while (true) {
      Vector least = keys[0];
      for_each_part([&](Index v) HWY_ATTR { least = hn::Min(least, keys[v]); });
      least = hn::MinOfLanes(Doubles(), least);
      if (hn::GetLane(least) >= bound_) return;
      const Index lane = first_lane(lanes_where([&](Index v) HWY_ATTR {
        const auto is_least = hn::Eq(keys[v], least);
        keys[v] = hn::IfThenElse(is_least, splat(kInfinity), keys[v]);
        return is_least;
      }));
      visit(level - 1, number * kFan + lane);
    }
  }

  [[nodiscard]] HWY_INLINE unsigned within_bound(const GroupLanes& keys) const {
    return lanes_where([&](Index v) HWY_ATTR { return hn::Lt(keys[v], splat(bound_)); });
  }

  // Returns how many there are now.
  HWY_INLINE Index gather(Index leaf) {
    GroupLanes keys;
    find_keys(0, leaf, keys);
    const double* rows = tree_.group(0, leaf);
    for (const double row : known_) {
      for_each_part([&](Index v) HWY_ATTR {
        keys[v] = hn::IfThenElse(hn::Eq(part_of(rows, v), splat(row)), splat(kInfinity), keys[v]);
      });
    }
    double all[kFan];
    for_each_part([&](Index v) HWY_ATTR { hn::StoreU(keys[v], Doubles(), all + v * kWidth); });
    const unsigned lanes = within_bound(keys);
    Index size = size_;
    for (Index lane = 0; lane < kFan; ++lane) {
      keys_[size] = all[lane];
      size += lanes >> lane & 1;
    }
    return size_ = size;
  }

  // A key's rank is the number of lesser ones. Counting those has no branch to mispredict.
  void keep_nearest() {
    constexpr Index kAtOnce = 2;
    for (Index first = 0; first < size_; first += kAtOnce * kWidth) {
      Vector own[kAtOnce];
      hn::Vec<Words> ranks[kAtOnce];
      for (Index v = 0; v < kAtOnce; ++v) {
        own[v] = part_of(keys_ + first, v);
        ranks[v] = hn::Zero(Words());
      }
      for (Index j = 0; j < size_; ++j) {
        for (Index v = 0; v < kAtOnce; ++v) {
          const auto is_lesser = hn::RebindMask(Words(), hn::Lt(splat(keys_[j]), own[v]));
          ranks[v] = hn::Sub(ranks[v], hn::VecFromMask(Words(), is_lesser));
        }
      }
      std::int64_t places[kAtOnce * kWidth];
      for (Index v = 0; v < kAtOnce; ++v) hn::StoreU(ranks[v], Words(), places + v * kWidth);
      for (Index i = 0; i < std::min(kAtOnce * kWidth, size_ - first); ++i)
        sorted_[places[i]] = keys_[first + i];
    }
    std::swap(keys_, sorted_);
    size_ = std::min(size_, count_);
    if (size_ == count_) bound_ = keys_[count_ - 1];
  }

  const WideTree& tree_;
  Point target_;
  Index count_;
  double limit_;
  const std::vector<double>& known_;
  Index row_bits_ = (Index{1} << 29) - 1;  // What single precision lacks, unless rows need more.
  double* keys_ = nullptr;
  double* sorted_ = nullptr;
  Index size_ = 0;
  double bound_ = kInfinity;
};

double find_nearest(const WideTree& tree, const Point& target, Index count, Index limit,
                    double guess, NearestScratch& scratch, std::vector<Index>& chosen) {
  return NearestSearch(tree, target, count, limit, scratch).append_to(chosen, guess);
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(find_nearest);

void append_nearest(const WideTree& tree, const Point& target, Index count, Index limit,
                    NearestScratch& scratch, std::vector<Index>& chosen) {
  scratch.known.clear();
  for (const Index row : chosen) {
    if (row < limit) scratch.known.push_back(WideTree::kRowOffset + static_cast<double>(row));
  }
  count = std::min(count, limit - length(scratch.known));
  if (count <= 0) return;
  // The last search of this kind was usually nearby, though among another number of rows.
  const auto wanted = static_cast<double>(count + length(scratch.known));
  const double power = 2 / static_cast<double>(tree.dimension());
  const double share = wanted / static_cast<double>(limit);
  const double unit = tree.dimension() == 2 ? share : std::pow(share, power);
  const double margin = 1 + 1.5 * power / std::sqrt(wanted);
  const double found =
      HWY_DYNAMIC_DISPATCH(find_nearest)(tree, target, count, limit, margin * unit * scratch.extent,
                                         scratch, chosen) /
      unit;
  scratch.extent = found < 2 * scratch.extent && scratch.extent < 2 * found
                       ? (found + scratch.extent) / 2
                       : found;
}

}  // namespace mrts
#endif
