#include "effect_choice.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/lists.hpp"
#include "core/normal.hpp"
#include "core/views.hpp"
#include "grid_arguments.hpp"
#include "maps/geography.hpp"
#include "mrts/categories.hpp"
#include "report.hpp"
#include "table/day_count.hpp"
#include "table/text.hpp"
#include "table/units.hpp"

namespace mrts::cli {
namespace {

std::vector<Index> effects_named(const std::string& name, const std::vector<EffectSummary>& all) {
  std::vector<Index> of_name;
  std::vector<Index> of_kind;
  std::vector<std::string> known;
  const std::string wanted = lower_case(name);
  for (Index e = 0; e < length(all); ++e) {
    const std::string own = lower_case(known.emplace_back(all[e].name));
    if (own == wanted || split_unit(own).first == wanted) of_name.push_back(e);
    if (to_string(all[e].kind) == wanted) of_kind.push_back(e);
  }
  require(!of_name.empty() || !of_kind.empty(), "the model has no effect {}; it has {}",
          quote_for_message(name), brief_list(known));
  return of_name.empty() ? of_kind : of_name;
}

}  // namespace

EffectAxis axis_of(const Model& model, Index effect) {
  const EffectSummary& own = model.summary().effects[effect];
  if (own.kind != EffectKind::curve)
    return model.summary().times.empty() ? EffectAxis::replicate : EffectAxis::time;
  const Names& names = model.names();
  return !names.categories.empty() && own.covariate >= length(plain_covariates(names))
             ? EffectAxis::indicator
             : EffectAxis::covariate;
}

void EffectChoice::declare(Arguments& arguments) {
  arguments.add_each(
      {"--effect", "NAME", "Only this effect, or those of a kind such as season; repeatable"},
      [this](const std::string& name) { names_.push_back(name); });
}

std::vector<Index> EffectChoice::among(const Model& model) const {
  const std::vector<EffectSummary>& all = model.summary().effects;
  require(!all.empty(),
          "the model has no curves, seasons or other such effects; fit with --smooth or --season, "
          "or see mrts info for the coefficients of linear covariates");
  if (names_.empty()) return all_indices(length(all));
  std::vector<Index> chosen;
  for (const std::string& name : names_) {
    for (const Index e : effects_named(name, all)) {
      if (!has_entry(chosen, e)) chosen.push_back(e);
    }
  }
  return chosen;
}

Matrix parse_place(const std::vector<std::string>& pieces, const Model& model) {
  if (pieces.empty()) return {};
  Matrix place = parse_point(pieces, model.basis().dimension(), "--place");
  Geography(model).wrap(place);
  return place;
}

EffectCurve usual_curve(const Model& model, Index effect, MatrixView place,
                        const Context& context) {
  if (axis_of(model, effect) == EffectAxis::indicator)
    return effect_curve(model, effect, std::vector{0.0, 1.0}, place, context);
  EffectCurve curve = effect_curve(model, effect, {}, place, context);
  const EffectKind kind = model.summary().effects[effect].kind;
  if (!model.names().has_dates || (kind != EffectKind::season && kind != EffectKind::trend))
    return curve;
  const double step = curve.at(1, 0) - curve.at(0, 0);
  for (const double per_day : {1.0, kSecondsPerDay / 60}) {
    if (step * per_day < 1) continue;
    for (Index i = 0; i < curve.at.rows(); ++i)
      curve.at(i, 0) = std::round(curve.at(i, 0) * per_day) / per_day;
    return effect_curve(model, effect, curve.at, place, context);
  }
  return curve;
}

Matrix band_of(const EffectCurve& curve) {
  Matrix edges = side_by_side(curve.mean, curve.mean);
  add_scaled(-kNormal975, curve.sd, edges.col_block(0, 1));
  add_scaled(kNormal975, curve.sd, edges.col_block(1, 1));
  return edges;
}

}  // namespace mrts::cli
