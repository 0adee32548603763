#pragma once

#include "mrts/maps.hpp"

namespace mrts {

/// Of a ring that runs anticlockwise, and otherwise minus that.
double signed_area(const Ring& ring);
/// Without their holes.
double area_of(const std::vector<Polygon>& polygons);
/// @throws InvalidInput unless each has an outline, and each ring three finite corners or more.
void check_polygons(const std::vector<Polygon>& polygons);
/// With the longitudes of each ring numbered on, so that no edge spans over half a turn. A ring
/// that then goes once around is closed through the nearer pole.
std::vector<Polygon> joined_across_date_line(std::vector<Polygon> polygons);
/// A row for each corner of the outlines.
Matrix corners_of(const std::vector<Polygon>& polygons);

/// The union of some polygons. Of two that share an edge, a point on it is in just one.
class Interior {
 public:
  explicit Interior(const std::vector<Polygon>& polygons);

  [[nodiscard]] bool contains(double east, double north) const;

 private:
  struct Edge {
    std::array<double, 2> low{};
    std::array<double, 2> high{};
    int winding = 0;
  };

  [[nodiscard]] Index strip_of(double north) const;

  Matrix box_;
  std::vector<Edge> edges_;
  std::vector<std::vector<Index>> strips_;  // From south to north, the edges that reach into each.
};

}  // namespace mrts
