#include "io/model_record.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "io/migration.hpp"
#include "io/model_parts.hpp"
#include "io/summary_record.hpp"
#include "mrts/error.hpp"
#include "posterior/joined.hpp"
#include "posterior/kalman.hpp"
#include "records/encoding.hpp"
#include "system/files.hpp"

namespace mrts {
namespace {

SharedPosterior posterior_from_record(const Record& record) {
  const std::string& kind = record.text("kind");
  if (kind == SpaceTimePosterior::kKind) return SpaceTimePosterior::from_record(record);
  KrigedField field = KrigedField::from_record(record.child("field"));
  if (field.process.covariance.frame.time) Record::reject("field");
  if (kind == ReplicatePosterior::kKind)
    return std::make_shared<ReplicatePosterior>(std::move(field));
  if (kind == KalmanPosterior::kKind) return KalmanPosterior::from_record(std::move(field), record);
  if (kind != JoinedPosterior::kKind) Record::reject("kind");
  return JoinedPosterior::from_record(std::move(field), record);
}

Model::Impl current_parts(const Record& record) {
  Model::Impl parts{ObservationModel::from_record(record.child("observation")),
                    posterior_from_record(record.child("posterior")),
                    {},
                    record.integer("replicates"),
                    to_vector(record.matrix("times", Record::kAny, 1)),
                    {},
                    {}};
  parts.calibration = Calibration::from_record(record.child("calibration"), parts.effects().basis,
                                               parts.replicates);
  return parts;
}

void check_counts(Family family, const Group& data) {
  if (data.rows() > 0 && data.has_counts() == (family == Family::normal)) Record::reject("counts");
  for (Index i = 0; i < data.counts.rows(); ++i) {
    const double count = data.counts(i, kCount);
    const double size = data.counts(i, kCountSize);
    if (count < 0 || size <= 0 || (family == Family::binomial && count > size))
      Record::reject("counts");
  }
}

// Each part has checked itself, and this checks that they suit each other.
void check_parts(const Model::Impl& parts) {
  const Basis& basis = parts.effects().basis;
  FitSummary described;
  parts.posterior->describe(described);
  if (parts.times.empty() ? described.dynamics != Dynamics::none
                          : length(parts.times) != parts.replicates)
    Record::reject("times");
  for (const KrigedField& field : fields_of(*parts.posterior)) {
    const Effects& effects = field.process.effects;
    if (effects.basis.dimension() != basis.dimension() ||
        effects.basis.is_spherical() != basis.is_spherical() ||
        effects.covariates() != length(parts.summary.coefficients))
      Record::reject("field");
    for (const SharedGroup& group : field.groups)
      check_counts(parts.observation.family, group->data);
  }
  for (const EffectSummary& effect : parts.summary.effects) {
    const bool has_covariate = effect.kind == EffectKind::curve || effect.kind == EffectKind::slope;
    if (has_covariate
            ? effect.covariate < 0 || effect.covariate >= parts.summary.covariate_bounds.cols()
            : effect.covariate != -1)
      Record::reject("effects");
  }
  if (parts.posterior->weights(parts.replicates).cols() != parts.replicates)
    Record::reject("replicates");
}

std::vector<std::string> names_from_record(const Record& record, const char* key, Index count) {
  std::vector<std::string> names = record.texts(key);
  if (!names.empty() && length(names) != count) Record::reject(key);
  return names;
}

// These are written only if there are any.
void add_further_names(const Names& names, Record& record) {
  if (names.has_dates) record.set("has_dates", Index{1});
  if (!names.coordinate_units.empty()) record.set("coordinate_units", names.coordinate_units);
  if (!names.unit.empty()) record.set("unit", names.unit);
  if (!names.trials.empty()) record.set("trials_name", names.trials);
  if (!names.exposure.empty()) record.set("exposure_name", names.exposure);
  if (!names.crs.empty()) record.set("crs", names.crs);
  if (names.calendar != Calendar::gregorian)
    record.set("calendar", std::string(to_string(names.calendar)));
  std::vector<Record> categories;
  for (const auto& [name, classes] : names.categories)
    categories.emplace_back().set("name", name).set("classes", classes);
  if (!categories.empty()) record.set("categories", std::move(categories));
}

Names names_of(const Record& record, const Model::Impl& model) {
  const Index d = model.effects().basis.dimension();
  Names names{names_from_record(record, "coordinate_names", d),
              names_from_record(record, "replicate_names", model.replicates),
              names_from_record(record, "covariate_names", model.effects().covariates()),
              record.text("time_name"),
              record.text("value_name"),
              record.text("error_name"),
              record.has("has_dates")};
  if (record.has("coordinate_units"))
    names.coordinate_units = names_from_record(record, "coordinate_units", d);
  if (record.has("unit")) names.unit = record.text("unit");
  if (record.has("trials_name")) names.trials = record.text("trials_name");
  if (record.has("exposure_name")) names.exposure = record.text("exposure_name");
  if (record.has("crs")) names.crs = record.text("crs");
  if (record.has("calendar")) {
    names.calendar = record.choice(
        "calendar", {Calendar::julian, Calendar::no_leap, Calendar::all_leap, Calendar::day_360});
  }
  if (record.has("categories")) {
    for (const Record& category : record.children("categories"))
      names.categories.push_back({category.text("name"), category.texts("classes")});
  }
  if (!has_covariates_for_categories(names)) Record::reject("categories");
  return names;
}

// For a file that does not give them. Empty if it has no rows either.
Matrix kept_covariate_bounds(const KrigedField& field) {
  const Effects& effects = field.process.effects;
  Matrix box(0, effects.covariates());
  for (const SharedGroup& group : field.groups) {
    if (group->data.rows() > 0 && box.cols() > 0)
      box = bounding_box(stacked({box, group->data.covariates.col_block(0, box.cols())}));
  }
  for_each_entry(box, [&](Index end, Index j) { box(end, j) += effects.centre.covariates(0, j); });
  return box.empty() ? Matrix() : box;
}

}  // namespace

Record to_record(const Model::Impl& model) {
  Record record;
  record.set("observation", model.observation.to_record())
      .set("posterior", model.posterior->to_record())
      .set("calibration", model.calibration.to_record())
      .set("replicates", model.replicates)
      .set("times", Matrix(model.times))
      .set("summary", to_record(model.summary))
      .set("coordinate_names", model.names.coordinates)
      .set("replicate_names", model.names.replicates)
      .set("covariate_names", model.names.covariates)
      .set("time_name", model.names.time)
      .set("value_name", model.names.value)
      .set("error_name", model.names.error);
  add_further_names(model.names, record);
  return record;
}

LoadedParts parts_from_record(const Record& record) {
  const bool is_current = record.has("posterior");
  LoadedParts loaded{is_current ? current_parts(record) : parts_of_old_format(record),
                     !is_current && lacks_weights(record)};
  Model::Impl& parts = loaded.parts;
  parts.summary =
      fit_summary_from_record(record.child("summary"), parts.effects().basis.dimension());
  parts.names = names_of(record, parts);
  check_parts(parts);
  return loaded;
}

Model finish_loading(LoadedParts loaded) {
  try {
    if (loaded.lacks_weights) find_missing_weights(loaded.parts);
  } catch (const Error& error) {
    throw FormatError(std::string("its rows could not be kriged again: ") + error.what());
  }
  if (Matrix& ranges = loaded.parts.summary.covariate_bounds; ranges.empty())
    ranges = kept_covariate_bounds(loaded.parts.posterior->field());
  return make_model(std::move(loaded.parts));
}

std::string Model::to_bytes() const {
  const Visit visit;
  return encode_model(to_record(*impl_));
}

Model Model::from_bytes(std::string_view bytes) {
  const Visit visit;
  return is_in_parts(bytes) ? from_parts(bytes)
                            : finish_loading(parts_from_record(decode_model(bytes)));
}

void Model::save(const std::string& path) const {
  const Visit visit;
  const Team& team = impl_->partition->team();
  team.together(
      [&] { team.is_alone() ? write_file(path, to_bytes()) : save_in_parts(*impl_, path); });
}

Model Model::load(const std::string& path) {
  const Visit visit;
  try {
    return from_bytes(read_file(path));
  } catch (const FormatError& error) {
    throw FormatError("cannot load " + path + ": " + error.what());
  }
}

}  // namespace mrts
