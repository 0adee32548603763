#include "binding.hpp"

namespace mrts::python {
namespace {

using namespace nb::literals;

// A dictionary from keywords: record("k"_a = 3).
template <class... Keywords>
nb::dict record(Keywords&&... keywords) {
  return nb::cast<nb::dict>(
      nb::handle(reinterpret_cast<PyObject*>(&PyDict_Type))(std::forward<Keywords>(keywords)...));
}

nb::dict seconds(const std::vector<Phase>& phases) {
  nb::dict result;
  for (const Phase& phase : phases) result[phase.name.c_str()] = phase.seconds;
  return result;
}

}  // namespace

nb::dict to_dict(const BasisSummary& s) {
  return record("solver"_a = to_string(s.solver), "device"_a = to_string(s.device),
                "device_reason"_a = s.device_reason, "sites"_a = s.sites, "knots"_a = s.knots,
                "knots_are_subset"_a = s.knots_are_subset, "products"_a = s.products,
                "residual"_a = s.residual, "phases"_a = seconds(s.phases),
                "warnings"_a = s.warnings);
}

nb::dict to_dict(const FitSummary& s) {
  nb::list coefficients;
  for (const Coefficient& c : s.coefficients)
    coefficients.append(nb::make_tuple(c.estimate, c.standard_error));
  nb::list terms;
  for (const MaternTerm& m : s.matern_terms)
    terms.append(nb::make_tuple(m.smoothness, m.variance, m.range));
  nb::list candidates;
  for (const Candidate& c : s.candidates)
    candidates.append(nb::make_tuple(c.k, c.variance, c.minus_2_log_likelihood, c.aic));
  return record(
      "method"_a = to_string(s.method), "structure"_a = to_string(s.structure),
      "fine_scale"_a = to_string(s.fine_scale), "sites"_a = s.sites, "replicates"_a = s.replicates,
      "observations"_a = s.observations, "bounds"_a = to_numpy(s.bounds), "k"_a = s.k,
      "rank"_a = s.rank, "mean"_a = to_string(s.mean), "mean_value"_a = s.mean_value,
      "coefficients"_a = coefficients, "variance"_a = s.variance,
      "noise_variance"_a = s.noise_variance, "matern_terms"_a = terms,
      "anisotropy"_a = s.anisotropy.empty() ? nb::none() : to_numpy(s.anisotropy),
      "minus_2_log_likelihood"_a = s.minus_2_log_likelihood, "aic"_a = s.aic,
      "candidates"_a = candidates, "iterations"_a = s.iterations, "converged"_a = s.converged,
      "device"_a = to_string(s.device), "device_reason"_a = s.device_reason,
      "phases"_a = seconds(s.phases), "warnings"_a = s.warnings);
}

nb::dict to_dict(const Names& names) {
  return record("coordinates"_a = names.coordinates, "replicates"_a = names.replicates,
                "covariates"_a = names.covariates);
}

nb::dict to_dict(const Scores& s) {
  return record("count"_a = s.count, "mae"_a = s.mae, "rmse"_a = s.rmse, "crps"_a = s.crps,
                "interval_score"_a = s.interval_score, "coverage"_a = s.coverage);
}

}  // namespace mrts::python
