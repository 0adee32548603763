#include "basis/summary_record.hpp"

namespace mrts {

// Times are left out, so that the same fit always writes the same file.
Record to_record(const BasisSummary& summary) {
  Record record;
  record.set("solver", std::string(to_string(summary.solver)))
      .set("device", std::string(to_string(summary.device)))
      .set("device_reason", summary.device_reason)
      .set("sites", summary.sites)
      .set("knots", summary.knots)
      .set("knots_are_subset", static_cast<Index>(summary.knots_are_subset))
      .set("products", summary.products)
      .set("residual", summary.residual)
      .set("warnings", summary.warnings);
  return record;
}

BasisSummary basis_summary_from_record(const Record& record) {
  BasisSummary summary;
  summary.solver = record.choice(
      "solver", {Solver::automatic, Solver::dense, Solver::lanczos, Solver::hierarchical});
  summary.device = record.choice("device", {Device::cpu, Device::cuda});
  summary.device_reason = record.text("device_reason");
  summary.sites = record.integer("sites");
  summary.knots = record.integer("knots");
  summary.knots_are_subset = record.integer("knots_are_subset") != 0;
  summary.products = record.integer("products");
  summary.residual = record.number("residual");
  summary.warnings = record.texts("warnings");
  return summary;
}

}  // namespace mrts
