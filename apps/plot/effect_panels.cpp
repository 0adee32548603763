#include "effect_panels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "../effect_choice.hpp"
#include "../effect_summaries.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "mrts/dates.hpp"
#include "sheet.hpp"

namespace mrts::cli {
namespace {

// Names the horizontal axis, and turns `at` into what it shows.
std::string take_axis(const Model& model, Index effect, Matrix& at) {
  const Names& names = model.names();
  const auto count_from = [&](double origin) {
    for (Index i = 0; i < at.rows(); ++i) at(i, 0) -= origin;
  };
  switch (axis_of(model, effect)) {
    case EffectAxis::covariate: return label(model.summary().effects[effect].name);
    case EffectAxis::indicator: return "1 in the class, 0 outside it";
    case EffectAxis::replicate: count_from(-1); return "replicate";
    default:
      if (!names.has_dates) return names.time.empty() ? "time" : label(names.time);
      const double first = at(0, 0);
      count_from(first);
      return "days since " + date_label(first, names.calendar);
  }
}

// Nothing lies between classes, or between times that each have their own value.
bool is_drawn_as_bars(const Model& model, Index effect, Index points) {
  constexpr Index kMostBars = 60;  // More would overlap.
  const EffectKind kind = model.summary().effects[effect].kind;
  return axis_of(model, effect) == EffectAxis::indicator ||
         ((kind == EffectKind::level || kind == EffectKind::slope) && points <= kMostBars);
}

void draw_effect(const Model& model, Index number, EffectCurve curve, Range y,
                 const std::string& where, const Sheet& sheet, Index position) {
  constexpr Colour kZeroLine = {0.7, 0.7, 0.7};
  constexpr double kHalfBar = 0.006;  // Of the panel's width.
  const FitSummary& summary = model.summary();
  const EffectSummary& effect = summary.effects[number];
  const std::string along = take_axis(model, number, curve.at);
  const bool has_bars = is_drawn_as_bars(model, number, curve.at.rows());
  const Range x = Range::of(curve.at, has_bars ? 0.05 : 0);
  const Panel panel = sheet.panel(position, x, y);
  const Matrix edges = band_of(curve);
  if (!has_bars) panel.band(curve.at, edges.col_block(0, 1), edges.col_block(1, 1), kBand);
  for (Index i = 0; has_bars && i < edges.rows(); ++i) {
    const double half = kHalfBar * (x.high - x.low);
    panel.band(std::vector{curve.at(i, 0) - half, curve.at(i, 0) + half},
               std::vector(2, edges(i, 0)), std::vector(2, edges(i, 1)), kBand);
  }
  if (y.low < 0 && y.high > 0)
    panel.curve(std::vector{x.low, x.high}, std::vector(2, 0.0), kZeroLine);
  has_bars ? panel.dots(curve.at, curve.mean, 3) : panel.curve(curve.at, curve.mean, kLine);
  const bool may_vary = effect.kind == EffectKind::season ||
                        (effect.kind == EffectKind::curve && summary.interaction_sd > 0);
  panel.annotate(label(effect.name) + (has_shrunk_away(effect, summary) ? ", shrunk away"
                                       : may_vary                       ? where
                                                                        : ""),
                 along,
                 (effect.kind == EffectKind::slope ? "coefficient" : "effect") + scale_text(model));
}

}  // namespace

std::string draw_effects(const Model& model, const std::vector<Index>& effects, MatrixView place,
                         const Context& context) {
  constexpr Index kMostPanels = 90;  // A picture much taller than that is of no use.
  const Index count = length(effects);
  require(count <= kMostPanels, "{} effects are too many for one picture; choose with --effect",
          count);
  const auto is_curve = [&](Index e) {
    return model.summary().effects[e].kind == EffectKind::curve;
  };
  std::vector<EffectCurve> curves;
  std::vector<double> edges_of_curves;  // They share a scale, on which an idle one looks flat.
  for (const Index e : effects) {
    const std::vector<double> edges =
        to_vector(band_of(curves.emplace_back(usual_curve(model, e, place, context))));
    if (is_curve(e)) edges_of_curves.insert(edges_of_curves.end(), edges.begin(), edges.end());
  }
  const Sheet sheet(count, count == 4 ? 2 : std::min<Index>(count, 3),
                    count == 1 ? Point{640, 360} : Point{380, 260}, {90, 40, 25, 55});
  const std::string where = place.empty() ? "" : " at " + point_text(place);
  for (Index c = 0; c < count; ++c) {
    const Range y =
        Range::of(is_curve(effects[c]) ? edges_of_curves : to_vector(band_of(curves[c])), 0.06);
    draw_effect(model, effects[c], std::move(curves[c]), y, where, sheet, c);
  }
  return sheet.png();
}

}  // namespace mrts::cli
