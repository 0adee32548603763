#include "io/migration.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>

#include "core/views.hpp"
#include "kriging/conditioning.hpp"
#include "posterior/joined.hpp"
#include "posterior/kalman.hpp"

namespace mrts {
namespace {

constexpr Index kAny = Record::kAny;

Record covariance_record(const Record& model, bool is_automatic) {
  Record noise = model.child("noise");
  std::vector<Record> terms = noise.children("terms");
  if (noise.has("time")) {
    const Matrix durations = noise.child("time").matrix("durations", length(terms), 1);
    for (Index t = 0; t < length(terms); ++t) terms[t].set("duration", durations(t, 0));
  }
  noise.set("terms", std::move(terms))
      .set("ordering", noise.matrix("anisotropy", kAny, kAny))
      .set("typical_row", is_automatic ? model.positive("mean_shape") : 1.0);
  return noise;
}

// The field in time is a model of its own in these formats.
KrigedField field_of(const Record& model) {
  const Record& summary = model.child("summary");
  const bool is_automatic = summary.text("method") == to_string(Method::automatic);
  std::vector<Record> groups = model.children("groups");
  if (groups.empty()) Record::reject("groups");
  for (Record& group : groups) group.set("error_factor", group.matrix("spread", kAny, kAny));
  const Index p = model.matrix("covariate_centres", 1, kAny).cols();
  const Matrix& coefficients = groups.front().matrix("coefficients", kAny, kAny);
  const Matrix& errors = groups.front().matrix("spread", coefficients.rows(), kAny);
  if (coefficients.rows() < p || coefficients.cols() == 0) Record::reject("coefficients");

  Record process;
  for (const char* key : {"basis", "covariance_factor", "centre", "covariate_centres"}) {
    if (!model.has(key)) Record::reject(key);
    process.set(key, model.fields().at(key));
  }
  process.set("estimation_error", model.matrix("estimation_spread", kAny, kAny))
      .set("counts_beta_error", Index{is_automatic})
      .set("beta", Matrix(coefficients.block(0, 0, p, 1)))
      .set("beta_error", Matrix(errors.block(0, 0, p, std::min(p, errors.cols()))))
      .set("level_sds", Matrix(0, 1))
      .set("merges_copies", Index{0})
      .set("covariance", covariance_record(model, is_automatic));
  Record record;
  record.set("process", std::move(process)).set("groups", std::move(groups));
  if (model.has("replicate_scales") && model.child("replicate_scales").has("levels")) {
    const Record& scales = model.child("replicate_scales");
    record.set("divisors", scales.matrix("factors", kAny, 1))
        .set("levels", scales.matrix("levels", kAny, 1));
  }
  KrigedField field = KrigedField::from_record(record);

  LevelMoments moments(field.process,
                       summary.choice("structure", {Structure::spline, Structure::shrunk,
                                                    Structure::unstructured, Structure::brownian}));
  Effects& effects = field.process.effects;
  for (const SharedGroup& group : field.groups) {
    // Only a replicate without values has no weights at all.
    if (max_abs(group->coefficients.row_block(p, effects.basis.size())) > 0)
      moments.add(group->coefficients, group->error_factor);
  }
  effects.level_sds = moments.sds(summary.text("mean") == to_string(Mean::constant));
  if (length(effects.level_sds) > effects.factor.cols()) Record::reject("covariance_factor");
  return field;
}

// The columns of a timeline's `traits`. Its offsets are now part of the field.
enum Trait : std::uint8_t { kOffset, kNoise, kVariance, kScale, kTraits };

Matrix trait(const Record& timeline, Trait which) {
  return Matrix(timeline.matrix("traits", kAny, kTraits).col_block(which, 1));
}

std::shared_ptr<const SpaceTimePosterior> field_in_time(const Record& timeline) {
  const std::vector<double> scales = to_vector(trait(timeline, kScale));
  const std::vector<double> noise = to_vector(trait(timeline, kNoise));
  const auto differ = [](const std::vector<double>& values) {
    return std::adjacent_find(values.begin(), values.end(), std::not_equal_to<>()) != values.end();
  };
  KrigedField field = field_of(timeline.child("field"));
  if (Covariance& covariance = field.process.covariance; !scales.empty()) {
    if (2 * length(covariance.terms) > kMostTerms) Record::reject("terms");
    covariance = covariance.with_lasting_parts();
  }
  Record stations = timeline;
  stations.set("noise", Matrix(noise)).set("may_differ", Index{differ(scales) || differ(noise)});
  return SpaceTimePosterior::from_record(Record()
                                             .set("field", field.to_record())
                                             .set("times", timeline.matrix("times", kAny, 1))
                                             .set("stations", std::move(stations)));
}

SharedPosterior posterior_of(const Record& model, KrigedField field) {
  if (field.process.covariance.frame.time) Record::reject("noise");
  const auto times = [&, count = field.replicates()] {
    return to_vector(model.child("summary").matrix("times", count, 1));
  };
  if (model.has("timeline")) {
    const Record& timeline = model.child("timeline");
    return std::make_shared<JoinedPosterior>(
        std::move(field), times(), field_in_time(timeline),
        timeline.flag("smooths") ? Smoothing::everywhere : Smoothing::nowhere);
  }
  if (!model.has("autoregression")) return std::make_shared<ReplicatePosterior>(std::move(field));
  Autoregression weights = Autoregression::from_record(model.child("autoregression"),
                                                       field.process.effects.basis.size());
  return KalmanPosterior::smoothed(std::move(field), std::move(weights), times());
}

// The population is that of the stored factors.
Record sizes_record(const Matrix& factors) {
  std::vector<double> logs = to_vector(factors);
  for (double& entry : logs) entry = entry > 0 ? 2 * std::log(entry) : kNaN;
  const auto count = static_cast<double>(logs.size());
  const double mean = sum(logs) / count;
  if (!std::isfinite(mean)) Record::reject("factors");
  Record record;
  record.set("factors", factors)
      .set("mean", mean)
      .set("variance", std::max(squared_norm(logs) / count - mean * mean, 0.0))
      .set("dispersion", Population().dispersion)
      .set("unit", 1.0)
      .set("least", std::exp(*std::min_element(logs.begin(), logs.end()) / 2));
  return record;
}

// The stored variances have been widened already.
Record calibration_record(const Record& model, const Covariance& covariance, bool has_error_sd) {
  const bool is_known = has_error_sd || covariance.white > 0;
  Record record;
  record.set("widening", 1.0)
      .set("local_scale",
           model.has("local_scale")
               ? model.child("local_scale")
               : Record()
                     .set("usual_variance", 1.0)
                     .set("known_error",
                          is_known ? covariance.error * covariance.typical_row : 0.0));
  if (model.has("replicate_scales"))
    record.set("sizes", sizes_record(model.child("replicate_scales").matrix("factors", kAny, 1)));
  if (model.has("timeline")) {
    const Record& timeline = model.child("timeline");
    record.set("stations", Record()
                               .set("places", timeline.matrix("places", kAny, kAny))
                               .set("scales", trait(timeline, kScale))
                               .set("variances", trait(timeline, kVariance))
                               .set("only_at_new_times", Index{!timeline.flag("smooths")}));
    if (timeline.has("sizes")) {  // It has those of the times that a selection left out, too.
      const Matrix& times = timeline.matrix("times", kAny, 1);
      record.set("other_sizes", side_by_side(times, timeline.matrix("sizes", times.rows(), 1)));
    }
  }
  return record;
}

}  // namespace

Model::Impl parts_of_old_format(const Record& record) {
  const Record& summary = record.child("summary");
  Record observation;
  observation.set("has_error_sd", summary.integer("has_known_errors"))
      .set("mean_relative_variance", record.number("mean_shape"))
      .set("has_supplied_mean", Index{summary.text("mean") == to_string(Mean::supplied)});
  if (record.has("transform")) observation.set("transform", record.child("transform"));

  KrigedField field = field_of(record);
  const Index replicates = field.replicates();
  Calibration calibration = Calibration::from_record(
      calibration_record(record, field.process.covariance, summary.flag("has_known_errors")),
      field.process.effects.basis, replicates);
  return {
      ObservationModel::from_record(observation),
      posterior_of(record, std::move(field)),
      std::move(calibration),
      replicates,
      summary.has("times") ? to_vector(summary.matrix("times", kAny, 1)) : std::vector<double>(),
      {},
      {}};
}

bool lacks_weights(const Record& record) {
  return record.has("timeline") || !record.has("shares_neighbourhoods") ||
         !record.flag("shares_neighbourhoods");
}

void find_missing_weights(Model::Impl& parts) {
  Context context;
  context.device = Device::cpu;
  const Job job(context);
  parts.posterior = parts.posterior->mapped([&](const KrigedField& field) {
    const bool has_weights =
        std::any_of(field.groups.begin(), field.groups.end(),
                    [](const SharedGroup& group) { return !group->exact.weights.empty(); });
    if (has_weights || field.process.covariance.terms.empty()) return field;
    HostRows rows(field.own_rows(parts.partition), job);
    if (rows.count() == 0) return field;
    std::vector<KrigedGroup> groups =
        condition_groups(field.process, sums_under(field.process, rows), &rows);
    make_exact(field.process, rows, groups, job, parts.summary.warnings);
    return KrigedField{field.process, share(std::move(groups)), field.standardisation};
  });
}

}  // namespace mrts
