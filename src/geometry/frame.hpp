#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "core/team.hpp"
#include "geometry/mapped_points.hpp"

namespace mrts {

// Given a team, a function here is collective, and of the points of all its ranks.

/// Relative sizes of the axes, with a product of 1.
using Units = std::array<double, 4>;
constexpr Units kEqualUnits = {1, 1, 1, 1};

/// The map t ↦ (t − origin)/span.
struct TimeAxis {
  double origin = 0;
  double span = 1;
};

/// The map s ↦ (s − centre)/length from the user's coordinates to those that all arithmetic uses.
struct Frame {
  std::array<double, 4> centre{};
  double length = 1;
  /// Instead, longitude and latitude go to a sphere of diameter 1 around the origin of space.
  bool is_sphere = false;
  Units units = kEqualUnits;  ///< Each axis is divided by its own as well.
  /// If there is one, each point has its time after the coordinates of its place.
  std::optional<TimeAxis> time = std::nullopt;

  static Frame sphere() { return {{}, 1, true}; }
  /// The frame that centres `points` on their mean and fits them in a ball of diameter 1.
  static Frame around(MatrixView points, const Units& units = kEqualUnits,
                      const Team& team = *Team::alone());
  [[nodiscard]] double length_along(Index axis) const { return length * units[axis]; }
  /// The points without their times.
  [[nodiscard]] MatrixView places(MatrixView points) const {
    return points.col_block(0, points.cols() - (time ? 1 : 0));
  }
  /// For points of so many columns.
  [[nodiscard]] FrameMap map(Index columns) const {
    FrameMap result{is_sphere ? 3 + (time ? 1 : 0) : columns, is_sphere, centre};
    for (Index c = 0; c < kMostCoordinates; ++c) result.lengths[c] = length_along(c);
    if (time) {
      result.centre[result.dimension - 1] = time->origin;
      result.lengths[result.dimension - 1] = time->span;
    }
    return result;
  }
  [[nodiscard]] MappedPoints mapped(const MappedPoints& points) const {
    return points.then(map(points.view().cols()));
  }
  [[nodiscard]] Matrix apply(MatrixView points) const { return mapped(points).release(); }
  /// @throws InvalidInput if a latitude is beyond ±90°.
  void check(MatrixView points, std::string_view name) const;
};

/// The diameter of the ball that holds nine tenths of the points: one far away hardly changes it.
double bulk_diameter(MatrixView points, const Team& team = *Team::alone());

/// Equal units, unless the bulk of the points is `ratio` times longer along one axis than along
/// another. Then, those in which it is as long along each.
Units units_if_elongated(MatrixView points, double ratio, const Team& team);

/// 2 × d: the least and the greatest of each coordinate.
Matrix bounding_box(MatrixView points, const Team& team = *Team::alone());

/// X = [1, points], the polynomials of degree at most one, or only the first `count`.
Matrix affine_terms(MatrixView points, Index count = 4);

}  // namespace mrts
