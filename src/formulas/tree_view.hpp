#pragma once

#include <algorithm>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "formulas/coordinates.hpp"

namespace mrts {

/// The entries in a group of a tree: a few vectors, or half the threads of a GPU's warp.
constexpr Index kFan = 16;
constexpr Index kBitsOfFan = 4;
/// Enough for 10¹² points.
constexpr Index kMostLevels = 10;
/// A row is stored as this plus its number, which then stands in the last bits of the double.
constexpr double kRowOffset = 0x1p52;

/// The first i in [begin, end) that passes a `test` which all later ones pass too, or else `end`.
template <class Test>
MRTS_HOST_DEVICE Index first_where(Index begin, Index end, const Test& test) {
  while (begin < end) {
    const Index middle = begin + (end - begin) / 2;
    if (test(middle)) {
      end = middle;
    } else {
      begin = middle + 1;
    }
  }
  return begin;
}

/// A tree of boxes without pointers, in the memory of the host or of a device. The entries of level
/// 0 are points, and entry i of each further level is the box around group i of the level below.
/// The last level has one group.
struct TreeView {
  /// For at least one site, and without memory as yet.
  static TreeView shaped(Index sites, Index dimension, Index least_levels = 1) {
    TreeView tree{sites, dimension, 1};
    while (tree.entries(tree.levels - 1) > kFan || tree.levels < least_levels) ++tree.levels;
    return tree;
  }

  /// The doubles that the levels below `end` take.
  [[nodiscard]] Index storage(Index end = kMostLevels) const {
    Index total = 0;
    for (Index level = 0; level < end && level < levels; ++level)
      total += slots(level) * width(level);
    return total;
  }
  void place(double* memory) {
    for (Index level = 0; level < levels; ++level) fields[level] = memory + storage(level);
  }

  [[nodiscard]] MRTS_HOST_DEVICE Index entries(Index level) const {
    return ((sites - 1) >> (kBitsOfFan * level)) + 1;
  }
  /// The same in whole groups.
  [[nodiscard]] MRTS_HOST_DEVICE Index slots(Index level) const {
    return round_up(entries(level), kFan);
  }
  [[nodiscard]] MRTS_HOST_DEVICE Index width(Index level) const {
    return 1 + (level > 0 ? 2 : 1) * dimension;
  }

  /// kFan numbers each, one after another: the rows of a group, or the least in each of its boxes;
  /// the least value of each coordinate; and above level 0, the greatest. Slots beyond the last
  /// entry repeat its place, and have an infinite row.
  [[nodiscard]] MRTS_HOST_DEVICE double* group(Index level, Index number) const {
    return fields[level] + number * kFan * width(level);
  }
  [[nodiscard]] MRTS_HOST_DEVICE double& field(Index level, Index slot, Index f) const {
    return group(level, slot >> kBitsOfFan)[f * kFan + (slot & (kFan - 1))];
  }

  [[nodiscard]] MRTS_HOST_DEVICE Index row(Index site) const {
    return static_cast<Index>(field(0, site, 0) - kRowOffset);
  }
  [[nodiscard]] MRTS_HOST_DEVICE Point point(Index site) const {
    return make_point(dimension, [&](Index c) { return field(0, site, 1 + c); });
  }
  /// The square of the diagonal of a box.
  [[nodiscard]] double squared_size(Index level, Index entry) const {
    const auto corner = [&](Index first) {
      return make_point(dimension, [&](Index c) { return field(level, entry, first + c); });
    };
    return squared_distance(corner(1), corner(1 + dimension));
  }

  /// Fills a slot of level 0 from `coordinate(row, c)`. The `rows` should be in Hilbert's order.
  template <class Coordinate>
  MRTS_HOST_DEVICE void set_site(Index slot, const Index* rows,
                                 const Coordinate& coordinate) const {
    const Index own = rows[slot < sites ? slot : sites - 1];
    field(0, slot, 0) = slot < sites ? kRowOffset + static_cast<double>(own) : kInfinity;
    for (Index c = 0; c < dimension; ++c) field(0, slot, 1 + c) = coordinate(own, c);
  }

  /// Fills a slot of a further level from the level below.
  MRTS_HOST_DEVICE void set_box(Index level, Index slot) const {
    const bool is_entry = slot < entries(level);
    const double* below = group(level - 1, is_entry ? slot : entries(level) - 1);
    for (Index f = 0; f < width(level); ++f) {
      const bool is_least = f <= dimension;
      const double* values = below + kFan * (is_least || level > 1 ? f : f - dimension);
      double end = values[0];
      for (Index lane = 1; lane < kFan; ++lane)
        end = is_least ? std::min(end, values[lane]) : std::max(end, values[lane]);
      field(level, slot, f) = is_entry || f > 0 ? end : kInfinity;
    }
  }

  Index sites = 0;
  Index dimension = 0;
  Index levels = 0;
  double* fields[kMostLevels] = {};
};

}  // namespace mrts
