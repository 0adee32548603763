#pragma once

/// Maximin order: first the point nearest the centroid, then always the one farthest from all those
/// before it. Every prefix of that order fills the space evenly.
///
/// The order depends on distances alone, so not on the order of the rows, the threads or the ranks,
/// nor, unless the points are symmetric about their centroid, on rotation.

#include <functional>
#include <limits>
#include <vector>

#include "core/team.hpp"
#include "geometry/accelerator.hpp"
#include "geometry/frame.hpp"
#include "geometry/point.hpp"

namespace mrts {

struct MaximinOptions {
  /// It may stop once it has so many points of all ranks, or all whose squared gap exceeds that.
  Index enough = std::numeric_limits<Index>::max();
  double least_gap = -1;
  /// How far a point of this rank is from any of another. By default that is not known.
  std::function<double(const Point&)> depth = {};
  /// Called now and then, with the number of points so far.
  std::function<void(Index)> report = {};
  /// For a team of one. Ranks must agree after every round, and so stay on the CPU.
  Accelerator gpu = {};
};

/// One rank's part of the beginning of an order.
struct MaximinOrder {
  std::vector<Index> rows;
  /// For each of those, its squared distance from the nearest point before it.
  std::vector<float> gaps;
  /// All the rank's rows, with those together that are close in space.
  std::vector<Index> by_place;

  /// The rows of the result compare lexicographically as these do, among those of all ranks.
  [[nodiscard]] Matrix keys(MatrixView points) const;
  /// What finding the order of so many points takes.
  static double bytes(Index points);
};

/// Of the `mapped` points of all ranks, which are in a frame about their centroid. Collective.
MaximinOrder maximin_order(const MappedPoints& mapped, const MaximinOptions& options = {},
                           const Team& team = *Team::alone());

/// The rows of any `points` in maximin order: all of them, or the first `most`.
std::vector<Index> maximin_rows(const MappedPoints& points,
                                Index most = std::numeric_limits<Index>::max(),
                                const Accelerator& gpu = {});

}  // namespace mrts
