// A model as a Record, and back. docs/model-file.md lists the fields; none may change meaning.

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "io/files.hpp"
#include "io/model_file.hpp"
#include "model/model_impl.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

constexpr Index kAny = Record::kAny;

Record to_record(const FitSummary& summary) {
  std::vector<Record> candidates;
  for (const Candidate& candidate : summary.candidates) {
    candidates.emplace_back()
        .set("k", candidate.k)
        .set("variance", candidate.variance)
        .set("minus_2_log_likelihood", candidate.minus_2_log_likelihood)
        .set("aic", candidate.aic);
  }
  Record record;
  record.set("method", std::string(to_string(summary.method)))
      .set("sites", summary.sites)
      .set("replicates", summary.replicates)
      .set("observations", summary.observations)
      .set("bounds", summary.bounds)
      .set("mean", std::string(to_string(summary.mean)))
      .set("mean_value", summary.mean_value)
      .set("variance", summary.variance)
      .set("noise_variance", summary.noise_variance)
      .set("minus_2_log_likelihood", summary.minus_2_log_likelihood)
      .set("aic", summary.aic)
      .set("candidates", std::move(candidates))
      .set("device", std::string(to_string(summary.device)))
      .set("device_reason", summary.device_reason)
      .set("warnings", summary.warnings);
  return record;
}

FitSummary summary_from_record(const Record& record) {
  FitSummary summary;
  summary.method = record.choice("method", {Method::ml});
  summary.sites = record.integer("sites");
  summary.replicates = record.integer("replicates");
  summary.observations = record.integer("observations");
  summary.mean = record.choice("mean", {Mean::zero, Mean::constant, Mean::supplied});
  summary.mean_value = record.number("mean_value");
  summary.variance = record.number("variance");
  summary.noise_variance = record.number("noise_variance");
  if (summary.noise_variance < 0 || summary.variance < summary.noise_variance)
    Record::reject("variance");
  summary.minus_2_log_likelihood = record.number("minus_2_log_likelihood");
  summary.aic = record.number("aic");
  for (const Record& row : record.children("candidates")) {
    summary.candidates.push_back({row.integer("k"), row.number("variance"),
                                  row.number("minus_2_log_likelihood"), row.number("aic")});
  }
  summary.device = record.choice("device", {Device::cpu, Device::cuda});
  summary.device_reason = record.text("device_reason");
  summary.warnings = record.texts("warnings");
  return summary;
}

Record to_record(const Model::Impl& model) {
  Record record;
  record.set("basis", model.basis.impl().to_record())
      .set("summary", to_record(model.summary))
      .set("coordinate_names", model.names.coordinates)
      .set("replicate_names", model.names.replicates)
      .set("covariance_factor", model.covariance_factor)
      .set("weights", model.weights.mean)
      .set("spread", model.weights.spread);
  if (model.fine_variance() > 0) {
    record.set("sites", model.observed.sites)
        .set("counts", model.observed.counts)
        .set("anomalies", model.observed.anomalies);
  }
  return record;
}

std::vector<std::string> names_from_record(const Record& record, const char* key, Index count) {
  std::vector<std::string> names = record.texts(key);
  if (!names.empty() && length(names) != count) Record::reject(key);
  return names;
}

Model model_from_record(const Record& record) {
  const Basis basis = basis_from_record(record.child("basis"));
  const Index k = basis.size();
  auto model = std::make_shared<Model::Impl>(
      Model::Impl{basis,
                  summary_from_record(record.child("summary")),
                  {},
                  record.matrix("covariance_factor", k, kAny),
                  {record.matrix("weights", k, kAny), record.matrix("spread", k, kAny)},
                  {}});
  const Index replicates = model->weights.mean.cols();
  model->summary.bounds = record.child("summary").matrix("bounds", 2, basis.dimension());
  model->summary.k = k;
  model->summary.rank = model->covariance_factor.cols();
  model->names = {names_from_record(record, "coordinate_names", basis.dimension()),
                  names_from_record(record, "replicate_names", replicates)};
  if (model->fine_variance() > 0) {
    const Matrix& sites = record.matrix("sites", kAny, basis.dimension());
    model->observed = {sites, record.matrix("counts", sites.rows(), 1),
                       record.matrix("anomalies", sites.rows(), replicates)};
  }
  return Model(std::move(model));
}

}  // namespace

void Model::save(const std::string& path) const {
  write_file(path, encode_model(to_record(*impl_)));
}

Model Model::load(const std::string& path) {
  try {
    return model_from_record(decode_model(read_file(path)));
  } catch (const FormatError& error) {
    throw FormatError("cannot load " + path + ": " + error.what());
  }
}

}  // namespace mrts
