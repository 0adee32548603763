#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "model/model_impl.hpp"
#include "mrts/effects.hpp"

namespace mrts {
namespace {

Matrix evenly_between(double first, double last) {
  constexpr Index kSteps = 100;
  Matrix values(kSteps + 1, 1);
  for (Index i = 0; i < kSteps; ++i)
    values(i, 0) = first + (last - first) * static_cast<double>(i) / kSteps;
  values(kSteps, 0) = last;
  return values;
}

Matrix usual_values(const Model::Impl& model, const EffectSummary& effect) {
  if (effect.kind == EffectKind::curve) {
    const Matrix& bounds = model.summary.covariate_bounds;
    return evenly_between(bounds(0, effect.covariate), bounds(1, effect.covariate));
  }
  std::vector<double> times =
      model.times.empty() ? to_vector(as_column(all_indices(model.replicates))) : model.times;
  std::sort(times.begin(), times.end());
  if (effect.kind == EffectKind::season)
    return evenly_between(times.front(), times.front() + effect.period);
  return effect.kind == EffectKind::trend ? evenly_between(times.front(), times.back())
                                          : Matrix(times);
}

// Of independent replicates. A time that is no replicate's has a new one's.
void write_own_slopes(const Model::Impl& model, const KrigedField& field, Index covariate,
                      EffectCurve& curve) {
  const KrigedGroup unknown = unobserved(field.process);
  std::vector<std::pair<const KrigedGroup*, Index>> homes(model.replicates, {&unknown, 0});
  for (const SharedGroup& group : field.groups) {
    for (Index j = 0; j < length(group->data.replicates); ++j)
      homes[group->data.replicates[j]] = {group.get(), j};
  }
  const std::vector<Index> at_times = model.replicates_at(to_vector(curve.at));
  for (Index i = 0; i < curve.at.rows(); ++i) {
    const double value = curve.at(i, 0);
    require(!model.times.empty() || (value >= 0 && value < static_cast<double>(model.replicates) &&
                                     value == std::floor(value)),
            "there is no replicate {}; the model has 0 to {}", value, model.replicates - 1);
    const Index t = model.times.empty() ? std::llround(value) : at_times[i];
    const auto [group, column] = t == Occasion::kNew ? std::pair(&unknown, Index{0}) : homes[t];
    curve.mean(i, 0) = group->coefficients(covariate, column);
    curve.sd(i, 0) = norm(group->error_factor.row_block(covariate, 1));
  }
}

}  // namespace

EffectCurve effect_curve(const Model& model, Index effect, MatrixView at, MatrixView place,
                         const Context& context) {
  const Job job(context);
  const Model::Impl& parts = model.impl();
  const std::vector<EffectSummary>& all = parts.summary.effects;
  require(!all.empty(), "the model has no curves, seasons or other such effects");
  require(effect >= 0 && effect < length(all), "there is no effect {}; the model has 0 to {}",
          effect, length(all) - 1);
  require_finite(at, "at");
  require(at.empty() || at.cols() == 1, "at has {} columns; give one", at.cols());
  require(place.empty() || place.rows() == 1, "place has {} rows; give one", place.rows());
  if (!place.empty()) model.basis().impl().check(place, "place");

  const EffectSummary& which = all[effect];
  EffectCurve curve{at.empty() ? usual_values(parts, which) : Matrix(at), {}, {}};
  curve.mean = curve.sd = Matrix(curve.at.rows(), 1);
  const KrigedField* independent = parts.posterior->independent();
  if (which.kind == EffectKind::slope && independent != nullptr &&
      independent->process.effects.prior.has_own_slope(which.covariate)) {
    write_own_slopes(parts, *independent, which.covariate, curve);
  } else {
    const Effects& effects = parts.posterior->coefficients();
    Matrix values = curve.at;
    for (Index i = 0; i < values.rows() && which.kind == EffectKind::curve; ++i)
      values(i, 0) -= effects.centre.covariates(0, which.covariate);
    const Matrix contrasts = effects.design.contrasts(which, effects.covariates(), values, place);
    const Matrix errors = product(contrasts, effects.beta_error);
    curve.mean = product(contrasts, effects.beta);
    for (Index i = 0; i < errors.rows(); ++i) curve.sd(i, 0) = norm(errors.row_block(i, 1));
  }
  scale(curve.sd, std::sqrt(parts.calibration.widening));
  return curve;
}

}  // namespace mrts
