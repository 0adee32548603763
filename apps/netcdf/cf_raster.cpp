#include "cf_raster.hpp"

#include <cmath>

#include "../maps/geography.hpp"
#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "roles.hpp"

namespace mrts::cli {
namespace {

// So that they run on across the date line, or the prime meridian.
void unwrap(std::vector<double>& longitudes) {
  for (std::size_t i = 1; i < longitudes.size(); ++i)
    longitudes[i] -= kDegreesPerTurn * turns_from(longitudes[i - 1], longitudes[i]);
  if (std::max(longitudes.front(), longitudes.back()) <= kDegreesPerTurn) return;
  for (double& longitude : longitudes) longitude -= kDegreesPerTurn;
}

// A region across the ends of the longitudes is often cut out as 0…19 and 340…359. Then it starts
// after its widest gap, and this returns where that is; otherwise 0.
Index start_of_region(const std::vector<double>& longitudes) {
  double widest = 2 * (kDegreesPerTurn - std::abs(longitudes.back() - longitudes.front()));
  Index start = 0;
  for (Index i = 1; i < length(longitudes) && widest > 0; ++i) {
    const double step = std::abs(longitudes[i] - longitudes[i - 1]);
    if (step > widest) std::tie(widest, start) = std::pair(step, i);
  }
  return start;
}

bool has_gap(const std::vector<double>& centres) {
  constexpr double kRatio = 5;  // To the steps on both sides. No stretched grid has such a jump.
  const auto step = [&](std::size_t i) { return std::abs(centres[i] - centres[i - 1]); };
  for (std::size_t i = 2; i + 1 < centres.size(); ++i) {
    if (step(i) > kRatio * std::max(step(i - 1), step(i + 1))) return true;
  }
  return false;
}

bool is_monotonic(const std::vector<double>& axis) {
  const bool rises = axis.front() < axis.back();
  return std::isfinite(axis.front()) &&
         std::adjacent_find(axis.begin(), axis.end(), [&](double a, double b) {
           return !(rises ? a < b : a > b);
         }) == axis.end();
}

double mean_step(const std::vector<double>& centres) {
  return (centres.back() - centres.front()) / static_cast<double>(centres.size() - 1);
}

// But for rounding, which may have been to single precision.
bool is_equally_spaced(const std::vector<double>& centres) {
  constexpr double kOfCell = 0.01;
  constexpr double kSinglePrecision = 2.4e-7;
  for (std::size_t i = 1; i < centres.size(); ++i) {
    const double step = mean_step(centres);
    if (std::abs(centres[i] - centres.front() - static_cast<double>(i) * step) >
        kOfCell * std::abs(step) + kSinglePrecision * std::abs(centres[i]))
      return false;
  }
  return true;
}

class CfRaster final : public RasterFile {
 public:
  CfRaster(CfField field, bool only_cells) : field_(std::move(field)) {
    const bool has_axes = field_.east->dimensions.size() == 1 &&
                          field_.north->dimensions.size() == 1 &&
                          field_.east->dimensions != field_.north->dimensions;
    const std::vector<Index> mesh = field_.free_dimensions(field_.east);
    require(has_axes || (field_.is_geographic && mesh.size() == 2 &&
                         mesh == field_.free_dimensions(field_.north)),
            "{}: {} is at points, and not on a grid; give it as a table, as with --at, or if its "
            "places have a time, choose one",
            field_.path, field_.values->name);
    along_ = {has_axes ? field_.east->dimensions.front() : mesh[1],
              has_axes ? field_.north->dimensions.front() : mesh[0]};
    layout_.lattice = {field_.size(along_[0]), field_.size(along_[1])};
    require(layout_.lattice.columns * layout_.lattice.rows > 0, "{} has no cells", field_.path);
    layout_.crs = field_.system.crs;
    layout_.axis_names.coordinates = {field_.east->name, field_.north->name};
    for (const Index c : {0, 1})
      layout_.axis_names.dimensions[c] = field_.file->dimensions[along_[c]].name;
    layout_.lattice.centres = {field_.read(*field_.east), field_.read(*field_.north)};
    has_axes ? place_axes() : place_mesh();
    if (!only_cells) find_bands();
  }

  const RasterLayout& layout() const override { return layout_; }

  std::vector<double> read(Index band, const Window& window) const override {
    const Index columns = layout_.lattice.columns;
    const Index first = (window.column + first_column_) % columns;
    const Index before_end = std::min(window.columns, columns - first);
    std::vector<double> cells = read_stored(band, {first, window.row, before_end, window.rows});
    if (before_end == window.columns) return cells;
    const Index after = window.columns - before_end;
    const std::vector<double> rest = read_stored(band, {0, window.row, after, window.rows});
    return to_vector(stacked({MatrixView::column_major(cells.data(), before_end, window.rows),
                              MatrixView::column_major(rest.data(), after, window.rows)}));
  }

 private:
  [[nodiscard]] std::vector<double> read_stored(Index band, const Window& window) const {
    auto [start, count] = field_.box(*field_.values);
    bool is_transposed = false;
    for (std::size_t k = 0; k < start.size(); ++k) {
      const Index dimension = field_.values->dimensions[k];
      const bool is_across = dimension == along_[0];
      const bool is_up = dimension == along_[1];
      start[k] += is_across ? window.column : is_up ? window.row : count[k] > 1 ? band : 0;
      count[k] = is_across ? window.columns : is_up ? window.rows : 1;
      if (is_across || is_up) is_transposed = is_up;
    }
    std::vector<double> cells = field_.file->read(*field_.values, start, count);
    if (!is_transposed) return cells;
    return to_vector(
        MatrixView::column_major(cells.data(), window.rows, window.columns).transposed());
  }

  // The file's own if each cell's bounds hold its centre, and otherwise halfway between centres.
  [[nodiscard]] std::vector<double> edges_of(const StoredVariable& axis,
                                             const std::vector<double>& centres) const {
    const auto n = length(centres);
    const double sign = centres.back() < centres.front() ? -1 : 1;
    const std::vector<double> bounds = bounds_of(axis, n);
    std::vector<double> edges(n + 1);
    bool has_bounds = !bounds.empty();
    for (Index i = 0; has_bounds && i < n; ++i) {
      const auto [from, to] = std::minmax({sign * field_.system.factor * bounds[2 * i],
                                           sign * field_.system.factor * bounds[2 * i + 1]});
      has_bounds = from <= sign * centres[i] && sign * centres[i] <= to && from < to;
      edges[i] = sign * from;
      edges[i + 1] = sign * to;
    }
    if (has_bounds && is_monotonic(edges)) return edges;
    require(n > 1, "{}: {} has one cell, and no bounds that give its size", field_.path, axis.name);
    for (Index i = 1; i < n; ++i) edges[i] = (centres[i - 1] + centres[i]) / 2;
    edges[0] = 2 * centres[0] - edges[1];
    edges[n] = 2 * centres[n - 1] - edges[n - 1];
    return edges;
  }

  // Two for each of a coordinate's `count` values, or none.
  [[nodiscard]] std::vector<double> bounds_of(const StoredVariable& coordinate, Index count) const {
    const std::vector<const StoredVariable*> named = named_by(*field_.file, coordinate, "bounds");
    if (named.empty() || named.front()->is_text || named.front()->dimensions.empty() ||
        field_.size(named.front()->dimensions.back()) != 2)
      return {};
    std::vector<double> bounds = field_.read(*named.front());
    return length(bounds) == 2 * count ? bounds : std::vector<double>();
  }

  void place_axes() {
    Lattice& lattice = layout_.lattice;
    if (std::vector<double>& longitudes = lattice.centres[0]; field_.is_geographic) {
      if (is_monotonic(longitudes)) first_column_ = start_of_region(longitudes);
      std::rotate(longitudes.begin(), longitudes.begin() + first_column_, longitudes.end());
      if (!is_monotonic(longitudes)) unwrap(longitudes);
    }
    for (const Index c : {0, 1}) {
      const StoredVariable& axis = c == 0 ? *field_.east : *field_.north;
      const std::vector<double>& centres = lattice.centres[c];
      require(is_monotonic(centres),
              "{}: {} neither rises nor falls throughout; sort the file by it", field_.path,
              axis.name);
      if (has_gap(centres)) {
        warn(
            {fmt::format("{}: {} has a gap, which the cells beside it fill; cut the file in two if "
                         "they should not",
                         field_.path, axis.name)});
      }
      const std::vector<double>& edges = lattice.edges[c] = edges_of(axis, centres);
      const bool is_even = is_equally_spaced(centres);
      if (!is_even) lattice.kind = Lattice::Kind::uneven;
      const bool has_step = is_even && centres.size() > 1;
      const double step =
          has_step ? mean_step(centres)
                   : (edges.back() - edges.front()) / static_cast<double>(centres.size());
      lattice.transform[3 * c] = has_step ? centres.front() - step / 2 : edges.front();
      lattice.transform[1 + 4 * c] = step;
    }
  }

  void place_mesh() {
    Lattice& lattice = layout_.lattice;
    lattice.kind = Lattice::Kind::curvilinear;
    const Matrix box = bounding_box(side_by_side(lattice.centres[0], lattice.centres[1]));
    lattice.transform = {box(0, 0), (box(1, 0) - box(0, 0)) / static_cast<double>(lattice.columns),
                         0,         box(0, 1),
                         0,         (box(1, 1) - box(0, 1)) / static_cast<double>(lattice.rows)};
  }

  void find_bands() {
    const std::vector<Index> others = field_.dimensions_besides({along_[0], along_[1]});
    const auto is_time = [&](Index dimension) {
      return field_.free_dimensions(field_.time) == std::vector{dimension};
    };
    for (const Index dimension : others) {
      if (is_time(dimension)) continue;
      throw InvalidInput(fmt::format("{}: {} has {} of {}, and a covariate has one; {}",
                                     field_.path, field_.values->name, field_.size(dimension),
                                     field_.file->dimensions[dimension].name,
                                     field_.how_to_choose(dimension)));
    }
    const std::string unit = field_.values->text("units");
    if (others.empty()) {
      layout_.bands = {{field_.values->name, unit}};
      const auto is_single = [&](Index dimension) {
        return field_.file->dimensions[dimension].size == 1;
      };
      if (field_.clock &&
          std::all_of(field_.time->dimensions.begin(), field_.time->dimensions.end(), is_single)) {
        layout_.calendar = field_.clock->calendar;
        layout_.only_date = field_.days(field_.read(*field_.time).front());
      }
      return;
    }
    for (const std::string& label : field_.read_labels(*field_.labels_along(others.front())))
      layout_.bands.push_back({label, unit});
    if (!field_.clock) return;
    layout_.calendar = field_.clock->calendar;
    const std::vector<double> times = field_.read(*field_.time);
    const std::vector<double> bounds = bounds_of(*field_.time, length(times));
    for (Index t = 0; t < length(times); ++t) {
      layout_.bands[t].date = field_.days(times[t]);
      if (!bounds.empty())
        layout_.bands[t].period = {field_.days(bounds[2 * t]), field_.days(bounds[2 * t + 1])};
    }
  }

  CfField field_;
  std::array<Index, 2> along_{};  // The dimensions of the columns and of the rows.
  Index first_column_ = 0;        // Among the file's.
  RasterLayout layout_;
};

}  // namespace

std::unique_ptr<RasterFile> as_raster(CfField field, bool only_cells) {
  return std::make_unique<CfRaster>(std::move(field), only_cells);
}

}  // namespace mrts::cli
