#include "io/summary_record.hpp"

#include "core/views.hpp"

namespace mrts {

Record to_record(const FitSummary& summary) {
  std::vector<Record> candidates;
  for (const Candidate& candidate : summary.candidates) {
    candidates.emplace_back()
        .set("k", candidate.k)
        .set("variance", candidate.variance)
        .set("minus_2_log_likelihood", candidate.minus_2_log_likelihood)
        .set("aic", candidate.aic);
  }
  std::vector<Record> coefficients;
  for (const Coefficient& coefficient : summary.coefficients) {
    coefficients.emplace_back()
        .set("estimate", coefficient.estimate)
        .set("standard_error", coefficient.standard_error);
  }
  Record record;
  record.set("method", std::string(to_string(summary.method)))
      .set("structure", std::string(to_string(summary.structure)))
      .set("fine_scale", std::string(to_string(summary.fine_scale)))
      .set("sites", summary.sites)
      .set("replicates", summary.replicates)
      .set("observations", summary.observations)
      .set("bounds", summary.bounds)
      .set("mean", std::string(to_string(summary.mean)))
      .set("mean_value", summary.mean_value)
      .set("coefficients", std::move(coefficients))
      .set("has_known_errors", static_cast<Index>(summary.has_known_errors))
      .set("minus_2_log_likelihood", summary.minus_2_log_likelihood)
      .set("aic", summary.aic)
      .set("candidates", std::move(candidates))
      .set("iterations", Matrix(summary.iterations))
      .set("converged", static_cast<Index>(summary.converged))
      .set("device", std::string(to_string(summary.device)))
      .set("device_reason", summary.device_reason)
      .set("warnings", summary.warnings);
  return record;
}

FitSummary fit_summary_from_record(const Record& record, Index dimension) {
  FitSummary summary;
  summary.method = record.choice("method", {Method::automatic, Method::ml});
  summary.structure = record.choice("structure", {Structure::spline, Structure::shrunk,
                                                  Structure::unstructured, Structure::brownian});
  summary.fine_scale =
      record.choice("fine_scale", {FineScale::none, FineScale::exponential, FineScale::matern32,
                                   FineScale::matern52, FineScale::two_ranges});
  summary.sites = record.integer("sites");
  summary.replicates = record.integer("replicates");
  summary.observations = record.integer("observations");
  summary.bounds = record.matrix("bounds", 2, dimension);
  summary.mean = record.choice("mean", {Mean::zero, Mean::constant, Mean::supplied});
  summary.mean_value = record.number("mean_value");
  for (const Record& row : record.children("coefficients"))
    summary.coefficients.push_back({row.number("estimate"), row.number("standard_error")});
  summary.has_known_errors = record.integer("has_known_errors") != 0;
  summary.minus_2_log_likelihood = record.number("minus_2_log_likelihood");
  summary.aic = record.number("aic");
  for (const Record& row : record.children("candidates")) {
    summary.candidates.push_back({row.integer("k"), row.number("variance"),
                                  row.number("minus_2_log_likelihood"), row.number("aic")});
  }
  summary.iterations = to_vector(record.matrix("iterations", Record::kAny, 1));
  summary.converged = record.integer("converged") != 0;
  summary.device = record.choice("device", {Device::cpu, Device::cuda});
  summary.device_reason = record.text("device_reason");
  summary.warnings = record.texts("warnings");
  return summary;
}

}  // namespace mrts
