#include "figures.hpp"

#include <cmath>

#include "../modules.hpp"
#include "../targets.hpp"
#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"
#include "geometry/lon_lat.hpp"
#include "model/model_impl.hpp"
#include "panel.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

constexpr Colour kLine = {0.13, 0.35, 0.62};
constexpr Colour kBand = {0.8, 0.87, 0.95};

// Equal panels in rows, with room around each for its labels.
class Sheet {
 public:
  struct Margins {
    double left, top, right, bottom;
  };

  Sheet(Index panels, Index columns, Point size, Margins margins)
      : columns_(columns), size_(size), margins_(margins) {
    const Rectangle last = area(round_up(panels, columns) - 1);
    const auto create = module_entry<decltype(mrts_create_canvas)>(
        "libmrts_canvas.so", "mrts_create_canvas", "drawing", "Cairo");
    canvas_.reset(create(static_cast<int>(last.right() + margins.right),
                         static_cast<int>(last.bottom() + margins.bottom)));
  }

  [[nodiscard]] Panel panel(Index index, Range x, Range y) const {
    return {*canvas_, area(index), x, y};
  }
  [[nodiscard]] std::string png() const { return canvas_->png(); }

 private:
  [[nodiscard]] Rectangle area(Index index) const {
    const Index row = index / columns_;
    return {margins_.left +
                static_cast<double>(index % columns_) * (margins_.left + size_.x + margins_.right),
            margins_.top + static_cast<double>(row) * (margins_.top + size_.y + margins_.bottom),
            size_.x, size_.y};
  }

  Index columns_;
  Point size_;
  Margins margins_;
  std::unique_ptr<Canvas> canvas_;
};

// The points behind the pixels of a panel: a line in one dimension, otherwise a plane.
struct Raster {
  Raster(const Model& model, const Viewport& viewport, double longest_side)
      : names(coordinate_names(model)) {
    const Index d = model.basis().dimension();
    if (is_north_first(model)) std::swap(across, up);
    x = Range::of(viewport.bounds.col_block(across, 1));
    size = {longest_side, std::round(0.5 * longest_side)};
    if (d > 1) {
      y = Range::of(viewport.bounds.col_block(up, 1));
      // True to scale at the middle latitude, unless the panel would become a sliver.
      const bool is_geographic = model.basis().is_spherical() || longitude_axis(names);
      const double shrink =
          is_geographic ? std::cos(std::clamp((y.low + y.high) / 2, -80.0, 80.0) * kPi / 180) : 1;
      const double aspect = std::clamp((y.high - y.low) / (shrink * (x.high - x.low)), 0.3, 2.0);
      size = {std::round(longest_side / std::max(aspect, 1.0)),
              std::round(longest_side * std::min(aspect, 1.0))};
    }
    if (d == 3) depth = viewport.slice.value_or(sum(viewport.bounds.col_block(2, 1)) / 2);

    columns = std::llround(size.x / (d > 1 ? 2 : 1));
    rows = d > 1 ? std::llround(size.y / 2) : 1;
    points = Matrix(columns * rows, d);
    const auto centre = [](Range range, Index i, Index count) {
      return range.low +
             (range.high - range.low) * (static_cast<double>(i) + 0.5) / static_cast<double>(count);
    };
    for (Index i = 0; i < points.rows(); ++i) {
      points(i, across) = centre(x, i % columns, columns);
      if (d > 1) points(i, up) = centre(y, i / columns, rows);
      if (d > 2) points(i, 2) = depth;
    }
  }

  [[nodiscard]] MatrixView as_image(MatrixView column) const {
    return MatrixView::column_major(column.data(), columns, rows);
  }

  std::vector<std::string> names;
  Index across = 0;
  Index up = 1;
  Range x;
  Range y;
  double depth = 0;
  Point size;
  Index columns = 0;
  Index rows = 0;
  Matrix points;
};

// Text for a picture: valid UTF-8 on one line, and short.
std::string label(const std::string& text) {
  const std::string shown = quote_for_message(text);
  return shown.substr(1, shown.size() - 2);
}

// The knots, or in three dimensions those within a twentieth of the depth of the slice.
void draw_sites(const Model& model, const Raster& raster, const Panel& panel) {
  // A subset of the sites would mislead, and so many would hide the map.
  if (model.basis().summary().knots_are_subset) return;
  const MatrixView knots = model.basis().knots();
  const Matrix& bounds = model.summary().bounds;
  std::vector<Index> rows;
  for (Index i = 0; i < knots.rows(); ++i) {
    if (knots.cols() < 3 ||
        std::abs(knots(i, 2) - raster.depth) <= (bounds(1, 2) - bounds(0, 2)) / 20)
      rows.push_back(i);
  }
  const Matrix shown = select_rows(knots, rows);
  panel.dots(shown.col_block(raster.across, 1), shown.col_block(raster.up, 1),
             rows.size() > 500 ? 0.8 : 1.8);
}

std::string draw_curve(const Model& model, const Raster& raster, const Prediction& prediction,
                       const std::string& what) {
  constexpr double kQuantile = 1.959964;
  Matrix edges = side_by_side(prediction.mean, prediction.mean);
  add_scaled(-kQuantile, prediction.sd, edges.col_block(0, 1));
  add_scaled(kQuantile, prediction.sd, edges.col_block(1, 1));
  const Range y = Range::of(edges, 0.08);
  const Sheet sheet(1, 1, raster.size, {90, 40, 30, 55});
  const Panel panel = sheet.panel(0, raster.x, y);
  panel.band(raster.points, edges.col_block(0, 1), edges.col_block(1, 1), kBand);
  panel.curve(raster.points, prediction.mean, kLine);
  const MatrixView knots = model.basis().knots();
  panel.dots(knots, std::vector<double>(knots.rows(), y.low + 0.02 * (y.high - y.low)), 1.5);
  panel.annotate("mean and 95% band" + what, label(raster.names[0]), "field");
  return sheet.png();
}

}  // namespace

std::string draw_field(const Model& model, const Viewport& viewport, const Context& context) {
  const Index d = model.basis().dimension();
  const Raster raster(model, viewport, d == 1 ? 800 : 460);
  Sites points(raster.points);
  const Matrix covariates =
      select_rows(model.impl().centre.covariates, std::vector<Index>(raster.points.rows(), 0));
  points.covariates = covariates;
  const Prediction prediction = model.predict(points, context);

  std::string what =
      model.names().replicates.empty() ? "" : ", " + label(model.names().replicates.front());
  if (d == 3) what += fmt::format(", {} = {:.4g}", label(raster.names[2]), raster.depth);
  if (!covariates.empty()) what += ", covariates held fixed";
  if (d == 1) return draw_curve(model, raster, prediction, what);

  const Sheet sheet(2, 2, raster.size, {90, 40, 95, 55});
  for (const Index side : {0, 1}) {
    const Matrix& field = side == 0 ? prediction.mean : prediction.sd;
    const Palette palette = side == 0 ? Palette::cool : Palette::warm;
    const Panel panel = sheet.panel(side, raster.x, raster.y);
    panel.shade(raster.as_image(field), Range::of(field), palette);
    draw_sites(model, raster, panel);
    panel.annotate((side == 0 ? "mean" : "sd") + what, label(raster.names[raster.across]),
                   label(raster.names[raster.up]));
    panel.colour_bar(Range::of(field), palette);
  }
  return sheet.png();
}

std::string draw_basis(const Model& model, Index count, const Viewport& viewport,
                       const Context& context) {
  const bool is_line = model.basis().dimension() == 1;
  const Raster raster(model, viewport, 220);
  const Matrix f = model.basis().evaluate(raster.points, context);
  count = std::min(count, f.cols());
  const Sheet sheet(count, std::min<Index>(count, 4), raster.size, {14, 34, 14, 6});
  for (Index k = 0; k < count; ++k) {
    const MatrixView values = f.col_block(k, 1);
    const Panel panel = sheet.panel(k, raster.x, is_line ? Range::of(values, 0.08) : raster.y);
    if (is_line) {
      panel.curve(raster.points, values, kLine);
    } else {
      // The coordinates keep the user's offset, so only the functions that change sign centre on
      // zero.
      const Range range = Range::of(values);
      const double reach = max_abs(values);
      panel.shade(raster.as_image(values),
                  range.low < 0 && range.high > 0 ? Range{-reach, reach} : range,
                  Palette::diverging);
    }
    panel.annotate(fmt::format("f{}", k + 1), "", "");
  }
  return sheet.png();
}

std::string draw_aic(const Model& model) {
  const FitSummary& summary = model.summary();
  require(summary.candidates.size() > 1,
          "only one K was tried for this model, so it has no AIC curve; fit it with --method ml "
          "and without -k");
  std::vector<double> sizes;
  std::vector<double> criteria;
  for (const Candidate& candidate : summary.candidates) {
    sizes.push_back(static_cast<double>(candidate.k));
    criteria.push_back(candidate.aic);
  }
  const Sheet sheet(1, 1, {640, 360}, {95, 40, 30, 55});
  const Panel panel = sheet.panel(0, Range::of(sizes, 0.02), Range::of(criteria, 0.05));
  panel.curve(sizes, criteria, kLine);
  const Index chosen =
      std::find(sizes.begin(), sizes.end(), static_cast<double>(summary.k)) - sizes.begin();
  if (chosen < length(sizes))
    panel.dots(MatrixView(sizes).row_block(chosen, 1), MatrixView(criteria).row_block(chosen, 1),
               4);
  panel.annotate(fmt::format("K = {} was chosen", summary.k), "number of functions, K", "AIC");
  return sheet.png();
}

}  // namespace mrts::cli
