#include "effect_summaries.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "effect_choice.hpp"

namespace mrts::cli {
namespace {

// Nearer to no coefficient than to one. Such a curve may still act through the interaction.
constexpr double kIdleFreedom = 0.5;

std::string meaning_of(const Model& model, Index number) {
  const EffectSummary& effect = model.summary().effects[number];
  const EffectAxis axis = axis_of(model, number);
  switch (effect.kind) {
    case EffectKind::curve:
      if (effect.freedom < kIdleFreedom && model.summary().interaction_sd > 0)
        return "acts through the interaction";
      return axis == EffectAxis::indicator ? "a class" : "a curve";
    case EffectKind::season:
      return fmt::format("repeats every {:.7g}{}", effect.period,
                         !model.names().has_dates ? ""
                         : effect.period == 1     ? " day"
                                                  : " days");
    case EffectKind::trend: return "linear in time";
    default: return axis == EffectAxis::time ? "each time's own" : "each replicate's own";
  }
}

}  // namespace

bool is_smooth(const FitSummary& summary, Index covariate) {
  return std::any_of(summary.effects.begin(), summary.effects.end(),
                     [&](const EffectSummary& effect) {
                       return effect.kind == EffectKind::curve && effect.covariate == covariate;
                     });
}

bool has_shrunk_away(const EffectSummary& effect, const FitSummary& summary) {
  constexpr double kIdleShare = 0.01;  // Of the variance of the field and the curves.
  double variance = summary.variance;
  for (const MaternTerm& term : summary.matern_terms) variance += term.variance;
  for (const EffectSummary& each : summary.effects)
    variance += each.kind == EffectKind::curve ? each.sd * each.sd : 0;
  return effect.freedom < kIdleFreedom && effect.sd * effect.sd <= kIdleShare * variance;
}

void describe_effects(const Model& model, Report& report) {
  const FitSummary& summary = model.summary();
  for (Index e = 0; e < length(summary.effects); ++e) {
    const EffectSummary& effect = summary.effects[e];
    report.line(
        e == 0 ? "effects" : "",
        fmt::format("{}: {}; sd {:.3g}, {:.1f} effective coefficients", effect.name,
                    has_shrunk_away(effect, summary) ? "has shrunk away" : meaning_of(model, e),
                    effect.sd, effect.freedom));
  }
  if (summary.interaction_sd > 0) {
    report.line("interaction",
                fmt::format("of the smooth covariates, with each other and with place; sd {:.3g}",
                            summary.interaction_sd));
  }
  if (const std::vector<double>& scale = summary.seasonal_scale; !scale.empty()) {
    report.line("by season", fmt::format("forecasts have {:.3g} to {:.3g} times the typical sd",
                                         scale.front(), scale.back()));
  }
}

}  // namespace mrts::cli
