#include "calibration/calibration.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

Record local_record(const LocalScale& local) {
  Record record;
  record.set("usual_variance", local.usual_variance).set("known_error", local.known_error);
  if (local.is_constant()) return record;
  record.set("basis", local.basis->impl().to_record())
      .set("coefficients", local.coefficients)
      .set("least", local.least)
      .set("greatest", local.greatest)
      .set("fading", local.fading);
  return record;
}

LocalScale local_from_record(const Record& record, const Basis& of_model) {
  constexpr double kWidest = 100;
  LocalScale local;
  local.usual_variance = record.positive("usual_variance");
  local.known_error = record.number("known_error");
  if (local.known_error < 0) Record::reject("known_error");
  if (!record.has("basis")) return local;
  const Basis& basis = local.basis.emplace(basis_from_record(record.child("basis")));
  local.coefficients = record.matrix("coefficients", basis.size(), 1);
  local.least = record.number("least");
  local.greatest = record.number("greatest");
  local.fading = record.number("fading");
  if (!basis.impl().is_ordered() || basis.dimension() != of_model.dimension() ||
      basis.is_spherical() != of_model.is_spherical() || local.least < -kWidest ||
      local.least > local.greatest || local.greatest > kWidest || local.fading < 0)
    Record::reject("local_scale");
  return local;
}

}  // namespace

Calibration::At::At(const Calibration& calibration, MatrixView places, const Job& job)
    : calibration_(calibration),
      local_(calibration.local.at(places, job)),
      stations_(find_rows(calibration.stations.places, places)) {}

double Calibration::At::factor(Index place, const Occasion& occasion, double variance) const {
  const auto& [widening, local, sizes, stations, other_sizes, seasonal] = calibration_;
  const auto other =
      occasion.replicate == Occasion::kNew ? other_sizes.find(occasion.time) : other_sizes.end();
  const bool is_fitted = occasion.replicate != Occasion::kNew || other != other_sizes.end();
  const double size = seasonal.at(occasion.time) *
                      (other == other_sizes.end() ? sizes.of(occasion.replicate) : other->second);
  const Index s = stations.only_at_new_times && is_fitted ? -1 : stations_[place];
  if (s < 0) return std::sqrt(widening) * local.factor(variance, local_(place, 0), size);
  LocalScale own;
  own.usual_variance = stations.variances(s, 0);
  own.fading = 1;
  own.known_error = local.known_error;
  return own.factor(variance, stations.scales(s, 0), size);
}

void Calibration::apply(const Targets& targets, double relative_variance, const Job& job,
                        Marginals& marginals) const {
  const At here(*this, targets.places, job);
  for_each_entry(marginals.mean, [&](Index i, Index t) {
    double& variance = marginals.variance(i, t);
    double& noise = marginals.noise(i, t);
    const double factor = here.factor(i, targets.at(i, t),
                                      variance + (knows_errors() ? 0 : noise * relative_variance));
    variance *= factor * factor;
    if (!knows_errors()) noise *= factor * factor;
  });
}

Matrix Calibration::on_process(MatrixView places, double variance, double noise,
                               const Job& job) const {
  Matrix factors = local.at(places, job);
  for (Index i = 0; i < factors.rows(); ++i)
    factors(i, 0) = local.factor(variance + (knows_errors() ? 0 : noise), factors(i, 0));
  return factors;
}

Record Calibration::to_record() const {
  Record record;
  record.set("widening", widening).set("local_scale", local_record(local));
  if (sizes.differ()) {
    record.set("sizes", Record()
                            .set("factors", sizes.factors)
                            .set("mean", sizes.population.mean)
                            .set("variance", sizes.population.variance)
                            .set("dispersion", sizes.population.dispersion)
                            .set("unit", sizes.unit)
                            .set("least", sizes.least));
  }
  if (stations.places.rows() > 0) {
    record.set("stations", Record()
                               .set("places", stations.places)
                               .set("scales", stations.scales)
                               .set("variances", stations.variances)
                               .set("only_at_new_times", Index{stations.only_at_new_times}));
  }
  if (!seasonal.periods.empty()) record.set("seasonal_scale", seasonal.to_record());
  if (!other_sizes.empty()) {
    Matrix table(length(other_sizes), 2);
    Index row = 0;
    for (const auto& [time, size] : other_sizes) {
      table(row, 0) = time;
      table(row++, 1) = size;
    }
    record.set("other_sizes", std::move(table));
  }
  return record;
}

Calibration Calibration::from_record(const Record& record, const Basis& basis, Index replicates) {
  Calibration result{record.positive("widening"),
                     local_from_record(record.child("local_scale"), basis)};
  if (record.has("sizes")) {
    const Record& own = record.child("sizes");
    result.sizes = {own.matrix_within("factors", replicates, 1, 0, kInfinity),
                    {own.number("mean"), own.number("variance"), own.positive("dispersion")},
                    own.positive("unit"),
                    own.positive("least")};
    if (result.sizes.population.variance < 0) Record::reject("variance");
  }
  if (record.has("stations")) {
    const Record& own = record.child("stations");
    const Matrix& places = own.matrix("places", Record::kAny, basis.dimension());
    result.stations = {places, own.matrix_within("scales", places.rows(), 1, 0, kInfinity),
                       own.matrix_within("variances", places.rows(), 1, 0, kInfinity),
                       own.flag("only_at_new_times")};
  }
  if (record.has("seasonal_scale"))
    result.seasonal = SeasonalScale::from_record(record.child("seasonal_scale"));
  if (record.has("other_sizes")) {
    const Matrix& table = record.matrix("other_sizes", Record::kAny, 2);
    for (Index i = 0; i < table.rows(); ++i) {
      if (table(i, 1) < 0) Record::reject("other_sizes");
      result.other_sizes.try_emplace(table(i, 0), table(i, 1));
    }
  }
  return result;
}

}  // namespace mrts
