#include "quadrature.hpp"

#include <cmath>
#include <map>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "gis_files.hpp"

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

}  // namespace

// The weighted sums of 1, of the coordinates and of the covariates.
class Quadratures::Bins {
 public:
  void start_part() { numbers_.clear(); }
  [[nodiscard]] Index cells() const { return cells_; }

  void add(std::pair<Index, Index> bin, double weight, const Dataset& data, Index row) {
    const Index p = data.covariates.cols();
    const auto [entry, is_new] = numbers_.try_emplace(bin, sums_.size());
    if (is_new) sums_.emplace_back(3 + p);
    std::vector<double>& sums = sums_[entry->second];
    sums[0] += weight;
    for (Index c = 0; c < 2 + p; ++c)
      sums[1 + c] += weight * (c < 2 ? data.coordinates(row, c) : data.covariates(row, c - 2));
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
  std::map<std::pair<Index, Index>, std::size_t> numbers_;
  std::vector<std::vector<double>> sums_;
  Index cells_ = 0;
};

Quadratures::Quadratures(const std::string& file, const Features& features, const Model& model,
                         Targets& targets)
    : model_(model), targets_(targets) {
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
    sites *= std::min(size_of(among_sites, c) / size_of(summary.bounds, c), 1.0) / size_of(own, c);
  return std::max(kFewestPointsPerArea, kPointsPerSite * sites);
}

// Those of the targets' grid in the box of a polygon, and a few more for edges that bend.
std::optional<Grid> Quadratures::cells_under(const Polygon& part) const {
  const Grid& grid = *targets_.grid();
  Matrix corners = projection_.from_file(corners_of({part}));
  targets_.terrain().geography().wrap(corners);
  const Matrix box =
      bounding_box(targets_.lattice() ? targets_.to_lattice().to_file(corners) : corners);
  Matrix window(2, 2);
  std::vector<Index> shape;
  for (const Index c : {0, 1}) {
    const double step = grid.step(c);
    const double start = grid.coordinate(c, 0) - step / 2;
    const auto [low, high] = std::minmax({(box(0, c) - start) / step, (box(1, c) - start) / step});
    const double margin = 1 + (high - low) / 8;
    const double first = std::max(std::floor(low - margin), 0.0);
    const double end = std::min(std::ceil(high + margin), static_cast<double>(grid.shape()[c]));
    if (!(end > first)) return {};
    window(0, c) = start + first * step;
    window(1, c) = start + end * step;
    shape.push_back(std::llround(end - first));
  }
  return Grid::of_cells(shape, window);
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
    std::vector<std::optional<Grid>> windows;
    double cells = 0;
    for (const Polygon& part : feature.parts) {
      if (const auto& window = windows.emplace_back(cells_under(part)))
        cells += static_cast<double>(window->size());
    }
    const bool is_asked_for = !targets_.has_default_grid();
    const auto bin = static_cast<Index>(std::sqrt(cells / (2 * (is_asked_for ? most : wanted))));
    Bins bins;
    for (Index k = 0; k < length(windows); ++k) {
      if (windows[k]) add(feature.parts[k], *windows[k], false, std::max<Index>(bin, 1), bins);
    }
    if (static_cast<double>(bins.cells()) >=
        (is_asked_for ? 1 : wanted * kCellsPerBin * kCellsPerBin))
      return bins.averages();
  }
  Bins bins;
  for (const Polygon& part : feature.parts)
    add(part, cells_over(part, std::sqrt(area / wanted) / kCellsPerBin), true, kCellsPerBin, bins);
  return bins.averages();
}

}  // namespace mrts::cli
