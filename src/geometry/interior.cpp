#include "geometry/interior.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/lon_lat.hpp"

namespace mrts {

double signed_area(const Ring& ring) {
  double twice = 0;
  for (std::size_t i = 2; i < ring.size(); ++i) {
    twice += (ring[i - 1][0] - ring[0][0]) * (ring[i][1] - ring[0][1]) -
             (ring[i][0] - ring[0][0]) * (ring[i - 1][1] - ring[0][1]);
  }
  return twice / 2;
}

double area_of(const std::vector<Polygon>& polygons) {
  double area = 0;
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon)
      area += (&ring == &polygon.front() ? 1 : -1) * std::abs(signed_area(ring));
  }
  return area;
}

void check_polygons(const std::vector<Polygon>& polygons) {
  for (const Polygon& polygon : polygons) {
    require(!polygon.empty(), "a polygon has no outline");
    for (const Ring& ring : polygon) {
      require(ring.size() >= 3, "a ring has {} corners; it needs three or more", ring.size());
      require_finite(MatrixView::row_major(ring.front().data(), length(ring), 2), "corners");
    }
  }
}

std::vector<Polygon> joined_across_date_line(std::vector<Polygon> polygons) {
  for (Polygon& polygon : polygons) {
    for (Ring& ring : polygon) {
      ring.push_back(ring.front());
      double latitudes = 0;
      for (std::size_t i = 1; i < ring.size(); ++i) {
        ring[i][0] -= kDegreesPerTurn * turns_from(ring[i - 1][0], ring[i][0]);
        latitudes += ring[i][1];
      }
      if (turns_from(ring.front()[0], ring.back()[0]) == 0) continue;
      const double pole = std::copysign(kDegreesPerTurn / 4, latitudes);
      ring.insert(ring.end(), {{ring.back()[0], pole}, {ring.front()[0], pole}});
    }
  }
  return polygons;
}

Matrix corners_of(const std::vector<Polygon>& polygons) {
  std::vector<double> all;
  for (const Polygon& polygon : polygons) {
    for (const auto& corner : polygon.front()) all.insert(all.end(), corner.begin(), corner.end());
  }
  return Matrix(MatrixView::row_major(all.data(), length(all) / 2, 2));
}

// Outlines wind one way and holes the other, so the windings of all the polygons simply add.
Interior::Interior(const std::vector<Polygon>& polygons)
    : box_(bounding_box(corners_of(polygons))) {
  double rise = 0;
  for (const Polygon& polygon : polygons) {
    for (const Ring& ring : polygon) {
      const int sense = (signed_area(ring) > 0) == (&ring == &polygon.front()) ? 1 : -1;
      for (std::size_t i = 0; i < ring.size(); ++i) {
        const auto& from = ring[i];
        const auto& to = ring[(i + 1) % ring.size()];
        if (from[1] != to[1])
          edges_.push_back(from[1] < to[1] ? Edge{from, to, sense} : Edge{to, from, -sense});
        rise += std::abs(to[1] - from[1]);
      }
    }
  }
  // As tall as the average edge, which is then in about two.
  const auto count = static_cast<double>(edges_.size());
  strips_.resize(
      1 + (rise > 0 ? std::llround(std::min(count, count * (box_(1, 1) - box_(0, 1)) / rise)) : 0));
  for (Index e = 0; e < length(edges_); ++e) {
    for (Index s = strip_of(edges_[e].low[1]); s <= strip_of(edges_[e].high[1]); ++s)
      strips_[s].push_back(e);
  }
}

Index Interior::strip_of(double north) const {
  const double height = box_(1, 1) - box_(0, 1);
  const double share = height > 0 ? std::clamp((north - box_(0, 1)) / height, 0.0, 1.0) : 0;
  return static_cast<Index>(share * static_cast<double>(strips_.size() - 1));
}

bool Interior::contains(double east, double north) const {
  if (!(east >= box_(0, 0) && east <= box_(1, 0) && north >= box_(0, 1) && north <= box_(1, 1)))
    return false;
  int winding = 0;
  for (const Index e : strips_[strip_of(north)]) {
    const auto& [low, high, sense] = edges_[e];
    if (north >= low[1] && north < high[1] &&
        (east - low[0]) * (high[1] - low[1]) < (high[0] - low[0]) * (north - low[1]))
      winding += sense;
  }
  return winding != 0;
}

}  // namespace mrts
