#include "quadrature.hpp"

#include <cmath>
#include <map>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "gis_files.hpp"
#include "model/model_impl.hpp"

namespace mrts::cli {
namespace {

// Errors are alike over less than the spacing of the sites, so the points must be closer than that.
constexpr double kPointsPerSite = 25;
constexpr double kFewestPointsPerArea = 2500;
constexpr double kMostPointsPerArea = 100'000;
constexpr double kMostPointsInTime = 5000;  // There each pair is summed.
// Each point is the centre of those of so many cells a side that are inside, so edges are followed.
constexpr Index kCellsPerBin = 4;
constexpr double kMostCellsPerSide = 4000;

double area_of(const Feature& feature) {
  double area = 0;
  for (const Polygon& part : feature.parts) {
    for (const Ring& ring : part)
      area += (&ring == &part.front() ? 1 : -1) * std::abs(signed_area(ring));
  }
  return area;
}

double size_of(MatrixView box, Index axis) {
  return box(1, axis) - box(0, axis);
}

Grid cells_over(const Polygon& part, double width) {
  const Matrix box = bounding_box(corners_of({part}));
  const auto count = [&](Index axis) -> Index {
    return std::llround(
        std::clamp(size_of(box, axis) / width, 2.0 * kCellsPerBin, kMostCellsPerSide));
  };
  return Grid::of_cells({count(0), count(1)}, box);
}

// The corners of a polygon's outline, with more along its long edges, and the first one again.
Matrix outline_of(const Polygon& part) {
  constexpr double kPiecesAcross = 32;  // Enough that none spans half a turn, away from the poles.
  const Ring& corners = part.front();
  const Matrix box = bounding_box(corners_of({part}));
  const double step = std::max({size_of(box, 0), size_of(box, 1), kEpsilon}) / kPiecesAcross;
  Ring points;
  for (Index i = 0; i < length(corners); ++i) {
    const auto [x, y] = corners[i];
    const auto [next_x, next_y] = corners[(i + 1) % length(corners)];
    const auto pieces = 1 + static_cast<Index>(std::hypot(next_x - x, next_y - y) / step);
    for (Index k = 0; k < pieces; ++k) {
      const double share = static_cast<double>(k) / static_cast<double>(pieces);
      points.push_back({x + share * (next_x - x), y + share * (next_y - y)});
    }
  }
  if (!points.empty()) points.push_back(points.front());
  return corners_of({{points}});
}

// The whole turns that bring a longitude nearest to another.
double turns_from(double other, double longitude) {
  return std::round((longitude - other) / kDegreesPerTurn);
}

// The cells of a grid that meet a box, if there are any.
std::optional<Grid> window_of(const Grid& grid, MatrixView box) {
  Matrix window(2, 2);
  std::vector<Index> shape;
  for (const Index c : {0, 1}) {
    const double step = grid.step(c);
    const double start = grid.coordinate(c, 0) - step / 2;
    const auto [low, high] = std::minmax({(box(0, c) - start) / step, (box(1, c) - start) / step});
    const double first = std::max(std::floor(low), 0.0);
    const double end = std::min(std::ceil(high), static_cast<double>(grid.shape()[c]));
    if (!(end > first)) return {};
    window(0, c) = start + first * step;
    window(1, c) = start + end * step;
    shape.push_back(std::llround(end - first));
  }
  return Grid::of_cells(shape, window);
}

// By how much the effects of covariates may differ, on the transformed scale, among cells that are
// merged. Without a transform there is no bound, since the average is linear in them.
double widest_stratum(const Warp& warp) {
  constexpr double kChange = 0.15;  // Of a value. Under log, merging then loses under 0.3% of it.
  constexpr double kTypicalOfCeiling = 0.01;  // A tenth of the greatest value.
  if (warp.kind() == Transform::none) return kInfinity;
  const double typical = std::max(kTypicalOfCeiling * warp.ceiling(), warp.shift());
  return kChange * typical * warp.slope(typical);
}

}  // namespace

// Merges the cells of each bin into their centre, but keeps apart those for which the centre would
// not stand: cells whose covariates differ much under a transform, and on a plane those at the two
// ends of the longitudes.
class Quadratures::Bins {
 public:
  Bins(const Model& model, const Geography& geography)
      : coefficients_(model.summary().coefficients),
        stratum_(widest_stratum(model.impl().observation.warp)),
        is_spherical_(model.basis().is_spherical()),
        has_longitudes_(geography.has_longitudes()),
        east_(geography.east) {}

  void start_part() { bins_.clear(); }
  [[nodiscard]] Index cells() const { return cells_; }

  void add(std::pair<Index, Index> place, double weight, const Dataset& data, Index row) {
    const Index p = data.covariates.cols();
    const double east = data.coordinates(row, east_);
    Bin& bin = bins_.try_emplace(place, Bin{east}).first->second;
    const double turns = has_longitudes_ ? turns_from(bin.first_east, east) : 0;
    double effect = 0;
    for (Index j = 0; j < p; ++j) effect += coefficients_[j].estimate * data.covariates(row, j);
    const auto [entry, is_new] = bin.numbers.try_emplace(
        {is_spherical_ ? 0 : turns, std::floor(effect / stratum_)}, sums_.size());
    if (is_new) sums_.emplace_back(3 + p);
    std::vector<double>& sums = sums_[entry->second];
    sums[0] += weight;
    for (Index c = 0; c < 2 + p; ++c)
      sums[1 + c] += weight * (c < 2 ? data.coordinates(row, c) : data.covariates(row, c - 2));
    if (is_spherical_) sums[1 + east_] -= weight * turns * kDegreesPerTurn;
    ++cells_;
  }

  [[nodiscard]] Quadrature averages() const {
    if (sums_.empty()) return {};
    Matrix all(length(sums_), length(sums_.front()));
    for_each_entry(all,
                   [&](Index i, Index j) { all(i, j) = sums_[i][j] / (j > 0 ? sums_[i][0] : 1); });
    return {Matrix(all.col_block(1, 2)), Matrix(all.col_block(3, all.cols() - 3)),
            Matrix(all.col_block(0, 1))};
  }

 private:
  struct Bin {
    double first_east = 0;
    // Among the sums, by turns of longitude and by stratum.
    std::map<std::pair<double, double>, std::size_t> numbers = {};
  };

  std::vector<Coefficient> coefficients_;
  double stratum_;
  bool is_spherical_;
  bool has_longitudes_;
  Index east_;
  std::map<std::pair<Index, Index>, Bin> bins_;
  std::vector<std::vector<double>> sums_;  // Weighted: of 1, the coordinates and the covariates.
  Index cells_ = 0;
};

Quadratures::Quadratures(const std::string& file, const Features& features, const Model& model,
                         Targets& targets)
    : model_(model), targets_(targets), extent_(map_extent(model)) {
  require(model.basis().dimension() == 2, "--areas needs a model with two coordinates");
  projection_ = targets.terrain().geography().link(
      file, features.crs, bounding_box(corners_of(all_parts(features))), false);
}

// As if the sites were spread evenly over their box.
double Quadratures::wanted_points(const Feature& feature, double area) const {
  const FitSummary& summary = model_.summary();
  const Matrix corners = corners_of(feature.parts);
  const Matrix own = bounding_box(corners);
  const Matrix among_sites = bounding_box(projection_.from_file(corners));
  double sites =
      static_cast<double>(summary.observations) / static_cast<double>(summary.replicates) * area;
  for (const Index c : {0, 1})
    sites *= std::min(size_of(among_sites, c) / size_of(extent_, c), 1.0) / size_of(own, c);
  return std::max(kFewestPointsPerArea, kPointsPerSite * sites);
}

// In the coordinates of the targets' grid. Its longitudes run on without a jump, in any numbering.
Matrix Quadratures::box_on_grid(const Polygon& part) const {
  Matrix outline = projection_.from_file(outline_of(part));
  if (targets_.lattice()) outline = targets_.to_lattice().to_file(outline);
  const Geography& written = targets_.written();
  if (!written.has_longitudes()) return bounding_box(outline);
  double first = kNaN;
  double last = kNaN;
  for (Index i = 0; i < outline.rows(); ++i) {
    double& longitude = outline(i, written.east);
    if (std::isnan(longitude)) continue;
    if (std::isnan(first)) first = last = longitude;
    last = longitude -= kDegreesPerTurn * turns_from(last, longitude);
  }
  Matrix box = bounding_box(outline);
  // An outline that goes once around has a pole inside.
  if (std::abs(turns_from(first, last)) > 0) {
    const bool is_northern = sum(box.col_block(written.north, 1)) > 0;
    box(is_northern ? 1 : 0, written.north) = (is_northern ? 1 : -1) * kDegreesPerTurn / 4;
  }
  return box;
}

// Those of the targets' grid in the box of a polygon, and a few more for edges that bend. They are
// in two windows if it lies across the ends of the grid's longitudes.
std::vector<Grid> Quadratures::cells_under(const Polygon& part) const {
  const Grid& grid = *targets_.grid();
  Matrix box = box_on_grid(part);
  if (!(size_of(box, 0) >= 0 && size_of(box, 1) >= 0)) return {};
  for (const Index c : {0, 1}) {
    const double margin = std::abs(grid.step(c)) + size_of(box, c) / 8;
    box(0, c) -= margin;
    box(1, c) += margin;
  }
  const Index east = targets_.written().east;
  std::vector<double> turns = {0};
  if (targets_.written().has_longitudes()) {
    if (size_of(box, east) + 2 * std::abs(grid.step(east)) < kDegreesPerTurn) {
      turns = {-2, -1, 0, 1, 2};
    } else {  // Windows would overlap.
      box(0, east) = -kInfinity;
      box(1, east) = kInfinity;
    }
  }
  std::vector<Grid> windows;
  for (const double turn : turns) {
    Matrix moved = box;
    for (const Index end : {0, 1}) moved(end, east) += turn * kDegreesPerTurn;
    if (std::optional<Grid> window = window_of(grid, moved)) windows.push_back(std::move(*window));
  }
  return windows;
}

// The `cells` are in the polygon's own coordinates, or else in those of the targets' grid.
void Quadratures::add(const Polygon& part, const Grid& cells, bool are_own, Index bin,
                      Bins& bins) const {
  constexpr Index kCellsAtOnce = 1 << 18;
  const Interior interior({part});
  const Geography& written = targets_.written();
  const bool has_degrees = are_own ? projection_.is_geographic() : written.is_geographic;
  const Index north = are_own ? 1 : written.north;
  bins.start_part();
  for_each_piece(cells.size(), kCellsAtOnce, [&](Index first, Index count) {
    const Matrix places = cells.points(first, count);
    Dataset points;
    points.coordinates = are_own              ? projection_.from_file(places)
                         : targets_.lattice() ? targets_.to_lattice().from_file(places)
                                              : places;
    const Matrix tested = are_own ? places : projection_.to_file(points.coordinates);
    std::vector<Index> inside;
    for (Index i = 0; i < count; ++i) {
      if (interior.contains(tested(i, 0), tested(i, 1))) inside.push_back(i);
    }
    const Usable usable = targets_.terrain().usable(points.select(inside));
    for (Index k = 0; k < length(usable.rows); ++k) {
      const Index i = inside[usable.rows[k]];
      const double shrink =
          has_degrees ? std::max(std::cos(places(i, north) * kPi / 180), kEpsilon) : 1;
      const Index across = cells.shape()[0];
      bins.add({(first + i) / across / bin, (first + i) % across / bin},
               shrink * std::abs(cells.step(0) * cells.step(1)), usable.data, k);
    }
  });
}

Quadrature Quadratures::of(const Feature& feature) const {
  const double area = area_of(feature);
  if (!(area > 0)) return {};
  const double most = model_.summary().time_terms.empty() ? kMostPointsPerArea : kMostPointsInTime;
  const double wanted = std::min(wanted_points(feature, area), most);
  if (targets_.grid()) {
    std::vector<std::vector<Grid>> windows;
    double cells = 0;
    for (const Polygon& part : feature.parts) {
      for (const Grid& window : windows.emplace_back(cells_under(part)))
        cells += static_cast<double>(window.size());
    }
    const bool is_asked_for = !targets_.has_default_grid();
    const auto bin = static_cast<Index>(std::sqrt(cells / (2 * (is_asked_for ? most : wanted))));
    Bins bins(model_, targets_.terrain().geography());
    for (Index k = 0; k < length(windows); ++k) {
      for (const Grid& window : windows[k])
        add(feature.parts[k], window, false, std::max<Index>(bin, 1), bins);
    }
    if (static_cast<double>(bins.cells()) >=
        (is_asked_for ? 1 : wanted * kCellsPerBin * kCellsPerBin))
      return bins.averages();
  }
  Bins bins(model_, targets_.terrain().geography());
  for (const Polygon& part : feature.parts)
    add(part, cells_over(part, std::sqrt(area / wanted) / kCellsPerBin), true, kCellsPerBin, bins);
  return bins.averages();
}

}  // namespace mrts::cli
