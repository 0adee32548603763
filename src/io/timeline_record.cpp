#include "io/timeline_record.hpp"

#include <algorithm>

#include "core/views.hpp"
#include "io/model_record.hpp"
#include "ranks/delivery.hpp"

namespace mrts {
namespace {

bool lies_within(MatrixView numbers, double least, double below) {
  const std::vector<double> all = to_vector(numbers);
  return std::all_of(all.begin(), all.end(), [&](double x) { return x >= least && x < below; });
}

Stations stations_from_record(const Record& record, Index dimension) {
  Stations stations{record.matrix("places", Record::kAny, dimension)};
  const Index n = stations.count();
  stations.traits = record.matrix("traits", n, Stations::kTraits);
  if (!lies_within(stations.traits.col_block(1, Stations::kTraits - 1), 0, kInfinity))
    Record::reject("traits");
  if (!record.has("partners")) return stations;
  stations.partners = record.matrix("partners", n, Record::kAny);
  if (!lies_within(stations.partners, 0, static_cast<double>(n))) Record::reject("partners");
  stations.centres = record.matrix("centres", n, Stations::departures(stations.partners.cols()));
  stations.weights = record.matrix("weights", n, stations.centres.cols());
  return stations;
}

}  // namespace

Record to_record(const Timeline& timeline) {
  const Stations& stations = timeline.stations;
  Record record;
  record.set("field", to_record(*timeline.field))
      .set("times", Matrix(timeline.times))
      .set("smooths", static_cast<Index>(timeline.smooths))
      .set("places", stations.places)
      .set("traits", stations.traits);
  if (!timeline.sizes.empty()) record.set("sizes", timeline.sizes);
  if (!stations.weights.empty()) {
    record.set("partners", stations.partners)
        .set("centres", stations.centres)
        .set("weights", stations.weights);
  }
  return record;
}

std::shared_ptr<Timeline> timeline_from_record(const Record& record, const Model::Impl& model) {
  auto field = std::make_shared<Model::Impl>(impl_from_record(record.child("field")));
  const Basis& basis = model.parameters.basis;
  if (model.summary.times.empty() || !field->parameters.covariance.frame.time ||
      field->replicates() != 1 || field->covariates() != model.covariates() ||
      field->parameters.basis.dimension() != basis.dimension() ||
      field->parameters.basis.is_spherical() != basis.is_spherical())
    Record::reject("field");
  std::vector<double> times = to_vector(record.matrix("times", Record::kAny, 1));
  if (!std::is_sorted(times.begin(), times.end())) Record::reject("times");
  Matrix sizes = record.has("sizes") ? record.matrix("sizes", length(times), 1) : Matrix();
  if (!lies_within(sizes, 0, kInfinity)) Record::reject("sizes");
  return std::make_shared<Timeline>(Timeline{std::move(field), std::move(times), std::move(sizes),
                                             record.integer("smooths") != 0,
                                             stations_from_record(record, basis.dimension())});
}

Record to_record(const Autoregression& autoregression) {
  Record record;
  record.set("factor", autoregression.factor)
      .set("duration", autoregression.duration)
      .set("remembering", autoregression.remembering)
      .set("times", Matrix(autoregression.times))
      .set("patterns", as_column(autoregression.patterns))
      .set("evidence", autoregression.evidence)
      .set("precisions", autoregression.precisions);
  return record;
}

std::shared_ptr<Autoregression> autoregression_from_record(const Record& record,
                                                           const Model::Impl& model) {
  auto result = std::make_shared<Autoregression>(
      Autoregression{record.matrix("factor", model.parameters.basis.size(), Record::kAny),
                     record.number("duration"), record.integer("remembering"),
                     to_vector(record.matrix("times", Record::kAny, 1))});
  const Index r = result->factor.cols();
  if (result->remembering < 1 || result->remembering > r || result->duration <= 0 ||
      model.summary.times.empty())
    Record::reject("autoregression");
  result->evidence = record.matrix("evidence", r, length(result->times));
  result->precisions = record.matrix("precisions", r, Record::kAny);
  const Matrix& patterns = record.matrix("patterns", length(result->times), 1);
  const Index count = result->precisions.cols() / r;
  if (!lies_within(patterns, 0, static_cast<double>(count))) Record::reject("patterns");
  for (const double pattern : to_vector(patterns))
    result->patterns.push_back(static_cast<Index>(pattern));
  return result;
}

}  // namespace mrts
