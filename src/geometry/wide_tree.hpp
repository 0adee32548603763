#pragma once

#include <vector>

#include "geometry/point.hpp"

namespace mrts {

/// The entries in a group of a WideTree: a few vectors, or half the threads of a GPU's warp.
constexpr Index kFan = 16;

/// A tree of boxes without pointers. The entries of level 0 are points, and entry i of each further
/// level is the box around group i of the level below. The last level has one group.
class WideTree {
 public:
  /// A row is stored as this plus its number, which then stands in the last bits of the double.
  static constexpr double kRowOffset = 0x1p52;

  /// Of some `rows` of `points`, at least one, which should be in Hilbert's order.
  WideTree(MatrixView points, const std::vector<Index>& rows, Index least_levels = 1);

  [[nodiscard]] Index dimension() const { return dimension_; }
  [[nodiscard]] Index levels() const { return static_cast<Index>(levels_.size()); }
  [[nodiscard]] Index entries(Index level) const { return levels_[level].entries; }

  /// kFan numbers each, one after another: the rows of a group, or the least in each of its boxes;
  /// the least value of each coordinate; and above level 0, the greatest. Entries beyond the last
  /// repeat its place, and have an infinite row.
  [[nodiscard]] const double* group(Index level, Index number) const {
    return levels_[level].fields.data() + number * kFan * fields(level);
  }

  [[nodiscard]] Index row(Index site) const {
    return static_cast<Index>(group(0, site / kFan)[site % kFan] - kRowOffset);
  }
  [[nodiscard]] Point point(Index site) const {
    Point point{};
    for (Index c = 0; c < dimension_; ++c)
      point[c] = group(0, site / kFan)[(1 + c) * kFan + site % kFan];
    return point;
  }
  /// The square of the diagonal of a box.
  [[nodiscard]] double squared_size(Index level, Index entry) const;

 private:
  struct Level {
    Index entries = 0;
    Matrix fields;
  };

  [[nodiscard]] Index fields(Index level) const { return 1 + (level > 0 ? 2 : 1) * dimension_; }
  template <class Field>
  void add_level(Index entries, const Field& field);

  Index dimension_;
  std::vector<Level> levels_;
};

}  // namespace mrts
