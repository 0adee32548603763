#pragma once

/// Boxes of targets that are kriged from the same sites. Space is halved, an axis at a time, until
/// a cell is small beside its distance from the sites around it, so a target's cells do not depend
/// on the other targets. In time, each time has its own.

#include <cmath>

#include "formulas/forest_view.hpp"

namespace mrts {

struct CellRule {
  /// A cell is measured against the distance from its centre to the last of so many sites.
  static constexpr Index kSitesAround = 16;
  /// Of each axis. Only cells around a site that is repeated get so far.
  static constexpr Index kMostHalvings = 36;

  struct Verdict {
    bool is_large;
    bool is_in_gap;
  };

  /// Of a cell after so many halvings, along an axis.
  [[nodiscard]] MRTS_HOST_DEVICE double half_width(Index halvings, Index axis) const {
    return reach / static_cast<double>(Index{1} << ((halvings + axes - 1 - axis) / axes));
  }
  [[nodiscard]] MRTS_HOST_DEVICE Point half_widths(Index halvings) const {
    return make_point(axes, [&](Index axis) { return half_width(halvings, axis); });
  }

  /// Targets outside the first cell fall into those at its edge. All the sites are far from them.
  [[nodiscard]] MRTS_HOST_DEVICE double clamped(double x) const {
    return x < middle - reach ? middle - reach : x > middle + reach ? middle + reach : x;
  }

  /// From the squared distances of its centre to the nearest site, and to the last of those around.
  [[nodiscard]] MRTS_HOST_DEVICE Verdict judge(Index halvings, const Point& half, double nearest,
                                               double last) const {
    // A cell's corners are within this share of the second distance. In a volume, of space or of
    // space and time, its own sites reach less far beyond that.
    constexpr double kShare = 1.1;
    constexpr double kShareInVolumes = 0.75;
    // It is in a gap if the first distance is more than this share of the second. Such cells are
    // large and few, so they are made smaller.
    constexpr double kGapShare = 0.75;
    constexpr double kShareInGaps = 0.4;
    const bool is_in_gap = nearest > kGapShare * kGapShare * last;
    const double share = is_in_gap ? kShareInGaps : fill_a_volume ? kShareInVolumes : kShare;
    return {halvings < kMostHalvings * axes && squared_distance(half, {}) > share * share * last,
            is_in_gap};
  }

  /// Whether a member of a cell, at an `offset` from its centre, is one of its half on a `side` of
  /// −1 or 1. The whole has that `half`-width.
  [[nodiscard]] MRTS_HOST_DEVICE bool is_in_half(double offset, double side, double half) const {
    return margin > 0 ? std::fabs(offset - side * half / 2) < half / 2 + margin * half / 2
                      : (offset < 0) == (side < 0);
  }

  /// From 1 well inside a cell to 0 at the end of its margin, with no kink.
  [[nodiscard]] MRTS_HOST_DEVICE double weight_in(const Point& centre, const Point& half,
                                                  const Point& place) const {
    double weight = 1;
    MRTS_IN_REGISTERS
    for (Index c = 0; c < kMostCoordinates; ++c) {
      if (c == axes) break;
      const double offset = std::fabs(place[c] - centre[c]) / half[c];
      const double x = std::clamp((1 + margin - offset) / (2 * margin), 0.0, 1.0);
      weight *= x * x * (3 - 2 * x);
    }
    return weight;
  }

  Index axes = 0;     ///< That are not a time.
  double middle = 0;  ///< Of the first cell, along each axis,
  double reach = 0;   ///< and its half-width.
  /// Each reaches this share of its half-width into the next, and hands its targets over smoothly,
  /// so that no seam shows.
  double margin = 0;
  bool fill_a_volume = false;  ///< Whether the sites do.
};

/// The errors of the sites of each level that is pooled, and first of all.
struct ErrorLevels {
  /// Each is a quarter of the last.
  static constexpr Index kMost = 20;

  /// Of entry `j` of a list that has so many `nearest`, and then `per_level` of each coarser level.
  [[nodiscard]] MRTS_HOST_DEVICE double of(Index site, Index j, Index nearest,
                                           Index per_level) const {
    Index level = j < nearest ? 0 : std::min(1 + (j - nearest) / per_level, count - 1);
    while (site >= sizes[level]) --level;
    return errors[level][site];
  }

  Index count = 0;
  const double* errors[kMost] = {};
  Index sizes[kMost] = {};
};

}  // namespace mrts
