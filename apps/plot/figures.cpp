#include "figures.hpp"

#include <cmath>

#include "../runtime.hpp"
#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "model/model_impl.hpp"
#include "observation/predictive_impl.hpp"
#include "sheet.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

// The points behind the pixels of a panel: a line in one dimension, otherwise a plane.
struct Pixels {
  Pixels(const Model& model, const Viewport& viewport, double longest_side)
      : geography(viewport.terrain->geography()), across(geography.east), up(geography.north) {
    const Index d = model.basis().dimension();
    x = Range::of(viewport.bounds.col_block(across, 1));
    size = {longest_side, std::round(0.5 * longest_side)};
    if (d > 1) {
      y = Range::of(viewport.bounds.col_block(up, 1));
      // True to scale at the middle latitude, unless the panel would become a sliver.
      const double shrink =
          geography.is_geographic
              ? std::cos(std::clamp((y.low + y.high) / 2, -80.0, 80.0) * kPi / 180)
              : 1;
      const double aspect = std::clamp((y.high - y.low) / (shrink * (x.high - x.low)), 0.3, 2.0);
      size = {std::round(longest_side / std::max(aspect, 1.0)),
              std::round(longest_side * std::min(aspect, 1.0))};
    }
    if (d == 3) depth = viewport.slice.value_or(sum(viewport.bounds.col_block(third(), 1)) / 2);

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
      if (d > 2) points(i, third()) = depth;
    }
  }

  [[nodiscard]] MatrixView as_image(MatrixView column) const {
    return MatrixView::column_major(column.data(), columns, rows);
  }

  [[nodiscard]] Index third() const { return 3 - across - up; }
  [[nodiscard]] std::string name(Index axis) const { return label(geography.names[axis]); }

  const Geography& geography;
  Index across;
  Index up;
  Range x;
  Range y;
  double depth = 0;
  Point size;
  Index columns = 0;
  Index rows = 0;
  Matrix points;
};

// The knots, or in three dimensions those within a twentieth of the depth of the slice.
void draw_sites(const Model& model, const Pixels& pixels, const Panel& panel) {
  // A subset of the sites would mislead, and so many would hide the map.
  if (model.basis().summary().knots_are_subset) return;
  Matrix knots(model.basis().knots());
  pixels.geography.wrap(knots);
  const Index z = pixels.third();
  const Matrix& bounds = model.summary().bounds;
  std::vector<Index> rows;
  for (Index i = 0; i < knots.rows(); ++i) {
    if (knots.cols() < 3 ||
        std::abs(knots(i, z) - pixels.depth) <= (bounds(1, z) - bounds(0, z)) / 20)
      rows.push_back(i);
  }
  const Matrix shown = select_rows(knots, rows);
  panel.dots(shown.col_block(pixels.across, 1), shown.col_block(pixels.up, 1),
             rows.size() > 500 ? 0.8 : 1.8);
}

// The field's quantile that is `u` in a standard normal distribution.
Matrix field_quantile(const Predictive& predictive, double u) {
  const Predictive::Impl& each = predictive.impl();
  Matrix result = each.latent.mean;
  for (Index i = 0; i < result.rows(); ++i) result(i, 0) = each.size(i, 0) * each.field(i, 0).at(u);
  return result;
}

void draw_map(const Model& model, const Pixels& pixels, const Panel& panel, const Matrix& field,
              Palette palette, const std::string& title, const Matrix& opacity = {}) {
  panel.shade(pixels.as_image(field), Range::of(field), palette,
              opacity.empty() ? MatrixView() : pixels.as_image(opacity));
  draw_sites(model, pixels, panel);
  panel.annotate(title, pixels.name(pixels.across), pixels.name(pixels.up));
  panel.colour_bar(Range::of(field), palette);
}

std::string slice_text(const Pixels& pixels) {
  return pixels.points.cols() == 3
             ? fmt::format(", {} = {:.4g}", pixels.name(pixels.third()), pixels.depth)
             : "";
}

// No point of a picture has trials or an exposure.
std::string mean_name(const Model& model) {
  if (model.summary().family == Family::binomial) return "chance";
  return model.names().exposure.empty() ? "mean" : "rate";
}

std::string draw_curve(const Model& model, const Pixels& pixels, const Predictive& predictive,
                       const Prediction& prediction, const std::string& what) {
  const Matrix edges =
      side_by_side(field_quantile(predictive, -kNormal975), field_quantile(predictive, kNormal975));
  const Range y = Range::of(side_by_side(edges, prediction.mean), 0.08);
  const Sheet sheet(1, 1, pixels.size, {90, 40, 30, 55});
  const Panel panel = sheet.panel(0, pixels.x, y);
  panel.band(pixels.points, edges.col_block(0, 1), edges.col_block(1, 1), kBand);
  panel.curve(pixels.points, prediction.mean, kLine);
  const MatrixView knots = model.basis().knots();
  panel.dots(knots, std::vector<double>(knots.rows(), y.low + 0.02 * (y.high - y.low)), 1.5);
  panel.annotate(mean_name(model) + " and 95% band" + what, pixels.name(0), "field");
  return sheet.png();
}

}  // namespace

std::string draw_field(const Model& model, const std::string& name, std::optional<double> time,
                       const Viewport& viewport, const Context& context) {
  const Index d = model.basis().dimension();
  const Pixels pixels(model, viewport, d == 1 ? 800 : 460);
  Dataset all;
  all.coordinates = pixels.points;
  const bool holds_fixed =
      model.impl().effects().covariates() > 0 && viewport.terrain->rasters().names().empty();
  if (holds_fixed)
    all.covariates = select_rows(model.impl().effects().centre.covariates,
                                 std::vector<Index>(pixels.points.rows(), 0));
  if (time) all.lengthen({*time});
  const Usable points = viewport.terrain->usable(all);
  require(!points.rows.empty(), "{}", kNothingUsable);
  const Predictive predictive = model.predictive(points.data.sites(), context);
  warn(predictive.warnings());
  const Prediction prediction = predictive.moments(context);

  std::string what = name.empty() ? "" : ", " + label(name);
  what += slice_text(pixels);
  if (holds_fixed) what += ", covariates held fixed";
  if (d == 1) return draw_curve(model, pixels, predictive, prediction, what);

  const std::string unit = model.names().unit.empty() || mean_name(model) != "mean"
                               ? ""
                               : " (" + label(model.names().unit) + ")";
  const Sheet sheet(2, 2, pixels.size, {90, 40, 95, 55});
  draw_map(model, pixels, sheet.panel(0, pixels.x, pixels.y), points.among_all(prediction.mean),
           Palette::cool, mean_name(model) + unit + what,
           points.among_all(map_opacity(model, points.data.sites(), context)));
  draw_map(model, pixels, sheet.panel(1, pixels.x, pixels.y), points.among_all(prediction.sd),
           Palette::warm, "sd" + unit + what);
  return sheet.png();
}

std::string draw_scale(const Model& model, const Viewport& viewport, const Context& context) {
  const bool is_line = model.basis().dimension() == 1;
  const Pixels pixels(model, viewport, is_line ? 800 : 460);
  const Matrix scales = model.local_scale(pixels.points, context);
  const Sheet sheet(1, 1, pixels.size, {90, 40, 95, 55});
  const std::string title = "local sd over the typical one" + slice_text(pixels);
  if (is_line) {
    const Panel panel = sheet.panel(0, pixels.x, {0, 1.08 * max_abs(scales)});
    panel.curve(pixels.points, scales, kLine);
    panel.annotate(title, pixels.name(0), "scale");
  } else {
    draw_map(model, pixels, sheet.panel(0, pixels.x, pixels.y), scales, Palette::warm, title);
  }
  return sheet.png();
}

std::string draw_basis(const Model& model, Index count, const Viewport& viewport,
                       const Context& context) {
  const bool is_line = model.basis().dimension() == 1;
  const Pixels pixels(model, viewport, 220);
  const Matrix f = model.basis().evaluate(pixels.points, context);
  count = std::min(count, f.cols());
  const Sheet sheet(count, std::min<Index>(count, 4), pixels.size, {14, 34, 14, 6});
  for (Index k = 0; k < count; ++k) {
    const MatrixView values = f.col_block(k, 1);
    const Panel panel = sheet.panel(k, pixels.x, is_line ? Range::of(values, 0.08) : pixels.y);
    if (is_line) {
      panel.curve(pixels.points, values, kLine);
    } else {
      // The coordinates keep the user's offset, so only the functions that change sign centre on
      // zero.
      const Range range = Range::of(values);
      const double reach = max_abs(values);
      panel.shade(pixels.as_image(values),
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
