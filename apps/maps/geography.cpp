#include "geography.hpp"

#include <cmath>

#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "gis_files.hpp"

namespace mrts::cli {
namespace {

const Gis& systems() {
  return gis("the use of coordinate systems");
}

}  // namespace

Matrix Projection::to_file(MatrixView points) const {
  Matrix places = select_cols(points, {east_, north_});
  if (there_ && !places.empty()) there_->apply(&places(0, 0), &places(0, 1), places.rows());
  if (middle_) wrap_around(*middle_, places.col_block(0, 1));
  return places;
}

Matrix Projection::from_file(MatrixView places) const {
  Matrix points = select_cols(places, {east_, north_});
  if (back_ && !points.empty()) back_->apply(&points(0, east_), &points(0, north_), points.rows());
  return points;
}

Geography::Geography(const Names& all, bool on_sphere, Matrix bounds)
    : names(all.coordinates),
      units(all.coordinate_units),
      crs(all.crs),
      bounds_(std::move(bounds)) {
  const Index d = bounds_.cols();
  for (Index c = length(names); c < d; ++c) names.emplace_back(1, "xyz"[c]);
  units.resize(d);
  const MapAxes axes = map_axes(all, on_sphere, bounds_);
  std::tie(east, north) = std::pair(axes.east, axes.north);
  is_geographic = axes.has_longitudes || (d > 1 && names_degrees(all, east, north));
}

Geography::Geography(const Model& model)
    : Geography(model.names(), model.basis().is_spherical(), map_extent(model)) {}

bool Geography::has_longitudes() const {
  return is_geographic && could_be_degrees(bounds_, east, north);
}

void Geography::wrap(MutableMatrixView points) const {
  if (has_longitudes()) wrap_around(sum(bounds_.col_block(east, 1)) / 2, points.col_block(east, 1));
}

std::string Geography::crs_or_usual() const {
  return crs.empty() && is_geographic ? kWgs84 : crs;
}

Projection Geography::link(const std::string& file, const std::string& its_crs, MatrixView extent,
                           bool may_lend) {
  require(names.size() > 1, "{} is a map, and the sites have only one coordinate", file);
  const bool has_degrees = !its_crs.empty() && systems().describe(its_crs).is_geographic;
  const bool can_compare = !crs_or_usual().empty() && !its_crs.empty();
  Projection projection;
  projection.east_ = east;
  projection.north_ = north;
  if (can_compare && !(crs.empty() && is_same_crs(crs_or_usual(), its_crs))) {
    // GeoJSON that names no system is taken for degrees, whatever it holds.
    require(!has_degrees || could_be_degrees(extent, 0, 1),
            "{} claims to be in longitude and latitude, but is not; give the file its true system",
            file);
    if (crs.empty()) note("taking the longitudes and latitudes to be those of WGS 84");
    projection.there_ = systems().reprojection(crs_or_usual(), its_crs);
    projection.back_ = systems().reprojection(its_crs, crs_or_usual());
  } else if (may_lend && !its_crs.empty()) {
    crs = its_crs;
  }
  if (can_compare ? has_degrees : is_geographic)
    projection.middle_ = sum(extent.col_block(0, 1)) / 2;
  if (can_compare) return projection;

  Matrix box(extent);
  if (is_geographic) wrap_around(sum(bounds_.col_block(east, 1)) / 2, box.col_block(0, 1));
  // Within the size of the sites' own box.
  const auto is_near = [&](Index own, Index its) {
    const double size = bounds_(1, own) - bounds_(0, own);
    return box(0, its) > box(1, its) ||
           (box(0, its) <= bounds_(1, own) + size && box(1, its) >= bounds_(0, own) - size);
  };
  require(is_near(east, 0) && is_near(north, 1),
          "{} lies far from the sites, so their coordinate systems probably differ; {}", file,
          its_crs.empty() ? "give the file its system"
                          : "give that of the sites to mrts fit, with --crs");
  if (its_crs.empty() != crs_or_usual().empty())
    note(fmt::format("taking {} and the sites to be in the same coordinate system", file));
  return projection;
}

Geography Geography::of_file(const Projection& projection, const std::string& its_crs) const {
  Names own;
  own.crs = its_crs.empty() ? crs : its_crs;
  if (projection.is_identity()) {
    own.coordinates = {names[east], names[north]};
    own.coordinate_units = {units[east], units[north]};
  } else if (projection.is_geographic()) {
    own.coordinates = {"lon", "lat"};
  } else {
    own.coordinates = {"x", "y"};
  }
  return {own, projection.is_geographic(), Matrix(2, 2)};
}

bool is_same_crs(const std::string& a, const std::string& b) {
  return systems().reprojection(a, b) == nullptr;
}

void adopt_crs(const std::string& crs, MatrixView coordinates, bool on_sphere, Names& names) {
  const CoordinateSystem system = systems().describe(crs);
  const Matrix box = bounding_box(coordinates);
  const Geography own(names, on_sphere, box);
  require(box.cols() > 1, "a coordinate system needs two coordinates");
  require(system.is_geographic || !own.is_geographic,
          "the coordinate system is a map projection, but the sites are taken for longitude and "
          "latitude; --crs is their own system, such as EPSG:4326, and --like gives a map another");
  require(!system.is_geographic || could_be_degrees(box, own.east, own.north),
          "--crs is in degrees, but {} and {} cannot be longitude and latitude",
          own.names[own.east], own.names[own.north]);
  names.crs = system.crs;
  names.coordinate_units = own.units;
  for (const Index c : {own.east, own.north}) {
    std::string& unit = names.coordinate_units[c];
    require(unit != "km" || system.unit == "km",
            "{} is in km, and --crs is not; convert one of them", own.names[c]);
    unit = !system.is_geographic ? system.unit : c == own.east ? "degrees_east" : "degrees_north";
  }
}

Matrix extent_of(const Lattice& lattice) {
  Matrix corners(4, 2);
  for (Index i = 0; i < 4; ++i) {
    const auto place = lattice.place(static_cast<double>(i % 2 * lattice.columns),
                                     static_cast<double>(i < 2 ? 0 : lattice.rows));
    for (const Index c : {0, 1}) corners(i, c) = place[c];
  }
  return bounding_box(corners);
}

}  // namespace mrts::cli
