// The search for a target's neighbours. It follows tree_walk.inc.

/// The `count` nearest rows below a limit, but for some that are already known.
///
/// A key is a squared distance whose last bits have been rounded away, and replaced by a row. So
/// one comparison of doubles ranks two rows, and no two keys are equal. Keys rank boxes too, so
/// many equal points cost no more than a few.
class NearestSearch {
 public:
  MRTS_FORMULA NearestSearch(const TreeView& tree, const Point& target, Index limit,
                             const SearchRoom& room, double* scratch)
      : tree_(tree),
        target_(target),
        limit_(limit),
        keys_(scratch),
        sorted_(keys_ + room.keys),
        known_(sorted_ + room.keys),
        pending_(known_ + room.known) {
    while (row_bits_ < limit) row_bits_ = 2 * row_bits_ + 1;
  }

  /// Returns how many of them are below the limit.
  MRTS_FORMULA Index leave_out(const Index* rows, Index count) {
    for (Index i = 0; i < count; ++i) {
      if (rows[i] >= limit_) continue;
      if (is_first_lane()) known_[known_size_] = kRowOffset + static_cast<double>(rows[i]);
      ++known_size_;
    }
    meet();
    return known_size_;
  }

  /// There must be so many. If a few more than those lie within the `guess` of a squared distance,
  /// one ranking will do. Returns that of the last.
  MRTS_FORMULA double find(Index count, double guess, Index* rows) {
    count_ = count;
    bound_ = guess;
    if (!(guess > 0 && gather_within_bound() && size_ >= count_)) {
      bound_ = kInfinity;
      size_ = 0;
      gather_nearest_first();
    }
    keep_nearest();
    share_out(size_, [&](Index i) MRTS_LAMBDA { rows[i] = bits_of(keys_[i]) & row_bits_; });
    return bound_;
  }

 private:
  // Infinite for an entry that has no row below the limit.
  MRTS_FORMULA void find_keys(Index level, Index number, GroupLanes& keys) const {
    constexpr double kNearest = 1e-45;
    constexpr double kFarthest = 1e30;
    squared_distances(tree_, level, number, target_, keys);
    for_each_part([&](Index v) MRTS_LAMBDA {
      const Vector rows = part_of(tree_.group(level, number), v);
      const Vector square =
          select(keys[v] < splat(kFarthest), larger(keys[v], splat(kNearest)), splat(kFarthest));
      keys[v] = select(rows < splat(kRowOffset + static_cast<double>(limit_)),
                       with_last_bits(square, rows, row_bits_), splat(kInfinity));
    });
  }

  MRTS_FORMULA unsigned within_bound(const GroupLanes& keys) const {
    return lanes_where([&](Index v) MRTS_LAMBDA { return keys[v] < splat(bound_); });
  }

  // All of them, in any order, unless they are too many.
  MRTS_FORMULA bool gather_within_bound() {
    const auto open = [&](Index level, Index number) MRTS_LAMBDA {
      GroupLanes keys;
      find_keys(level, number, keys);
      return within_bound(keys);
    };
    return !walk(tree_, open,
                 [&](Index leaf) MRTS_LAMBDA { return gather(leaf) > 3 * count_ + kFan; });
  }

  // The nearest box first, while any may hold a nearer row than the last that is wanted.
  MRTS_FORMULA void gather_nearest_first() {
    // It starts in a group of one, above the tree.
    Index level = tree_.levels;
    Index entry = 0;
    GroupLanes keys;
    for_each_part([&](Index v) MRTS_LAMBDA { keys[v] = splat(kInfinity); });
    while (true) {
      if (level > 1) {
        for_each_part([&](Index v) MRTS_LAMBDA { store_part(keys[v], pending(level), v); });
        find_keys(--level, entry, keys);
        entry *= kFan;
      } else if (gather(entry) >= count_ + (bound_ < kInfinity ? SearchRoom::slack(count_) : 0)) {
        keep_nearest();
      }
      double least = least_key(keys);
      for (; least >= bound_; least = least_key(keys)) {
        if (++level >= tree_.levels) return;
        entry >>= kBitsOfFan;
        for_each_part([&](Index v) MRTS_LAMBDA { keys[v] = part_of(pending(level), v); });
      }
      entry = (entry & -kFan) + first_lane(lanes_where([&](Index v) MRTS_LAMBDA {
                const auto is_least = keys[v] == splat(least);
                keys[v] = select(is_least, splat(kInfinity), keys[v]);
                return is_least;
              }));
    }
  }

  // The keys of the boxes of a level that are still to be entered.
  MRTS_FORMULA double* pending(Index level) const { return pending_ + (level - 1) * kFan; }

  static MRTS_FORMULA double least_key(const GroupLanes& keys) {
    Vector least = keys[0];
    for (Index v = 1; v < kVectorsInGroup; ++v) least = smaller(least, keys[v]);
    return least_lane(least);
  }

  // Returns how many there are now.
  MRTS_FORMULA Index gather(Index leaf) {
    GroupLanes keys;
    find_keys(0, leaf, keys);
    const double* rows = tree_.group(0, leaf);
    for (Index i = 0; i < known_size_; ++i) {
      for_each_part([&](Index v) MRTS_LAMBDA {
        keys[v] = select(part_of(rows, v) == splat(known_[i]), splat(kInfinity), keys[v]);
      });
    }
    return size_ += store_lanes(keys, within_bound(keys), keys_ + size_);
  }

  MRTS_FORMULA void keep_nearest() {
    double* const unsorted = keys_;
    sort_few(unsorted, size_, sorted_);
    keys_ = sorted_;
    sorted_ = unsorted;
    if (size_ < count_) return;
    size_ = count_;
    bound_ = keys_[count_ - 1];
  }

  const TreeView& tree_;
  Point target_;
  Index limit_;
  double* keys_;
  double* sorted_;
  double* known_;
  double* pending_;
  Index row_bits_ = (Index{1} << 29) - 1;  // What single precision lacks, unless rows need more.
  Index known_size_ = 0;
  Index count_ = 0;
  Index size_ = 0;
  double bound_ = kInfinity;
};

/// How many of the neighbours on one `level` of the scales, which has `count` of them, are sought
/// in a `view`.
MRTS_FORMULA Index share_of_view(const Scales& scales, Index level, Index view, Index count) {
  const auto part = [&](double share) {
    return static_cast<Index>(share * static_cast<double>(count));
  };
  const Index then = part(level == 0 ? scales.same_time : scales.same_time > 0 ? 0.5 : 0);
  const Index there = part(level == 0 ? scales.same_place : scales.same_place > 0 ? 0.25 : 0);
  return view == ForestView::kPlain      ? count - then - there
         : view == ForestView::kSameTime ? then
                                         : there;
}

/// Writes a target's neighbours to `rows`, and returns how many there are. They are among the first
/// `limit` points, or among all if that is negative, as in a prediction.
///
/// `guesses.before(search, rows wanted, among so many)` gives the squared distance that each of its
/// searches tries first, or zero; and `guesses.after(search, that of the last row)` learns from it.
/// They change no result.
template <class Guesses>
MRTS_FORMULA Index find_neighbours(const ForestView& forest, const Scales& scales,
                                   const Point& target, Index limit, Guesses& guesses,
                                   const SearchRoom& room, double* scratch, Index* rows) {
  // At an observed time, points before and after tie. A prediction leans to the past, so that a
  // time which is off by a rounding error has the same neighbours.
  constexpr double kLean = 1e-7;  // Located sites span about 1.
  const double lean = forest.has_time() && limit < 0 ? kLean : 0;
  if (limit < 0) limit = forest.points;
  Index prefix = forest.excerpt.position(limit);
  const Index levels = scales.levels_among(prefix);
  Index size = 0;
  for (Index level = 0; level <= levels && limit > 0; ++level) {
    const Index all =
        level > 0 ? scales.per_level : forest.most(scales) - levels * scales.per_level;
    Index tree = forest.prefixes - 1;
    while (tree > 0 && forest.trees[tree - 1].sites >= limit) --tree;
    for (Index view = 0; view < forest.views; ++view) {
      Index count = forest.has_time() ? share_of_view(scales, level, view, all) : all;
      if (count == 0) continue;
      const Point seen = make_point(forest.dimension, [&](Index c) {
        return c + 1 < forest.dimension ? target[c]
                                        : forest.weights[view] * (forest.clamped(target[c]) - lean);
      });
      NearestSearch search(forest.trees[view * forest.prefixes + tree], seen, limit, room, scratch);
      const Index known = search.leave_out(rows, size);
      if (count > limit - known) count = limit - known;
      if (count == 0) continue;
      const Index number = level * ForestView::kViews + view;
      guesses.after(number,
                    search.find(count, guesses.before(number, count + known, limit), rows + size));
      size += count;
    }
    if (level < levels) limit = forest.excerpt.among_first(prefix /= scales.thinning);
  }
  return size;
}
