#include "summaries.hpp"

#include <fmt/format.h>

#include "core/views.hpp"
#include "effect_summaries.hpp"
#include "interface/fields.hpp"
#include "model/model_impl.hpp"

namespace mrts::cli {
namespace {

template <class Enum>
std::string name_of(Enum value) {
  return std::string(to_string(value));
}

template <class Struct>
Report& add_fields(const Struct& value, Report& report);

template <class Value>
Report::Value to_json(const Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    return name_of(value);
  } else if constexpr (std::is_same_v<Value, bool>) {
    return Report::Flag{value};
  } else if constexpr (std::is_same_v<Value, Matrix>) {
    return to_vector(value.transposed());
  } else if constexpr (kIsTable<Value>) {
    std::vector<Report> rows;
    for (const auto& row : value) add_fields(row, rows.emplace_back());
    return rows;
  } else {
    return value;
  }
}

// Each field under its own name, but for the two that JSON has always named otherwise.
template <class Struct>
Report& add_fields(const Struct& value, Report& report) {
  for_each_field(value, [&](const std::string& name, const auto& member, auto... /*stored*/) {
    if constexpr (!kIsOfRun<std::decay_t<decltype(member)>>)
      report.field(name == "candidates" ? "aic_table" : name, to_json(member));
  });
  return report;
}

// The basis's, and then those of the `fit`.
void describe_phases(const BasisSummary& basis, const FitSummary& fit, Report& report) {
  Report seconds;
  Report devices;
  std::vector<std::string> parts;
  const auto add = [&](const Phase& phase, Device device) {
    seconds.field(phase.name, phase.seconds);
    devices.field(phase.name, name_of(device));
    parts.push_back(fmt::format("{} {:.2f} s{}", phase.name, phase.seconds,
                                device == Device::cuda ? " on the GPU" : ""));
  };
  for (const Phase& phase : basis.phases)
    add(phase, phase.name == "eigenpairs" ? basis.device : Device::cpu);
  for (const Phase& phase : fit.phases) add(phase, fit.devices.at(phase.name));
  if (!parts.empty())
    report.line("time", brief_list(parts)).field("seconds", seconds).field("devices", devices);
}

void describe_knots(const BasisSummary& summary, Report& report) {
  if (summary.knots == 0) return;
  std::string text = fmt::format(
      "{}, {}", summary.knots,
      summary.knots_are_subset ? "a space-filling subset of the sites" : "every distinct site");
  if (summary.solver != Solver::automatic) {
    text += fmt::format("; {} solver on {}, residual {:.0e}", to_string(summary.solver),
                        to_string(summary.device), summary.residual);
  }
  report.line("knots", text)
      .field("knots", summary.knots)
      .field("solver", name_of(summary.solver))
      .field("residual", summary.residual);
}

void describe_device(Device device, const std::string& reason, Report& report) {
  report.line("device", fmt::format("{} ({})", to_string(device), reason))
      .field("device", name_of(device))
      .field("device_reason", reason);
}

// Well-known text has its name in the first quotes.
std::string crs_title(const std::string& crs) {
  const std::size_t start = crs.find('"') + 1;
  return crs.substr(start, crs.find('"', start) - start);
}

void describe_data(const Model& model, Report& report) {
  const Names& names = model.names();
  const FitSummary& summary = model.summary();
  report.line("coordinates", brief_list(names.coordinates) +
                                 (model.basis().is_spherical() ? ", on the sphere" : ""));
  if (!names.crs.empty()) report.line("system", crs_title(names.crs));
  if (!names.unit.empty()) report.line("unit", names.unit);
  for (const auto& [name, classes] : names.categories)
    report.line("classes", fmt::format("{}: {}", name, brief_list(classes)));
  if (!names.time.empty()) report.line("values", fmt::format("{}, by {}", names.value, names.time));
  report.line("replicates", brief_list(names.replicates));
  if (!names.error.empty()) report.line("errors", names.error);
  report.line("data", fmt::format("{} values in {} rows", summary.observations, summary.sites))
      .field("coordinate_names", names.coordinates)
      .field("replicate_names", names.replicates)
      .field("crs", names.crs)
      .field("unit", names.unit)
      .field("dimension", model.basis().dimension())
      .field("geometry", model.basis().is_spherical() ? "sphere" : "flat");
}

void describe_family(const Model& model, Report& report) {
  const FitSummary& summary = model.summary();
  const Names& names = model.names();
  report.field("trials", names.trials).field("exposure", names.exposure);
  if (summary.family == Family::normal) return;
  std::string text = name_of(summary.family);
  if (!names.trials.empty()) text += ", out of the trials in " + names.trials;
  if (!names.exposure.empty()) text += ", over the exposure in " + names.exposure;
  std::string link = name_of(summary.transform);
  if (summary.transform == Transform::softplus)
    link += fmt::format(" with shift {:.3g} (like log at lower rates, and sqrt at higher)",
                        summary.shift);
  report.line("family", text).line("link", link + "; the parameters below are on that scale");
}

std::string limits_text(double low, double high) {
  if (high == kInfinity) return low == -kInfinity ? "none" : fmt::format("at least {}", low);
  return low == -kInfinity ? fmt::format("at most {}", high)
                           : fmt::format("from {} to {}", low, high);
}

std::string transform_text(const FitSummary& summary) {
  std::string name(name_of(summary.transform));
  if (summary.transform == Transform::boxcox)
    name += fmt::format(" with power {:.3g}", summary.power);
  const bool has_limits = !summary.limits.empty();
  const bool starts_elsewhere = has_limits && summary.limits.front() != 0;
  if (summary.transform == Transform::logit && has_limits) {
    name += " between the limits";
  } else if (starts_elsewhere) {
    name += " of the distance from the lower limit";
  } else if (summary.shift > 0) {
    name += " of the values";
  }
  return summary.shift > 0 ? fmt::format("{} plus {:.3g}", name, summary.shift) : name;
}

void describe_scales(const FitSummary& summary, Report& report) {
  if (!summary.limits.empty())
    report.line("limits", limits_text(summary.limits.front(), summary.limits.back()));
  if (summary.transform != Transform::none && summary.family == Family::normal)
    report.line("transform", transform_text(summary) + "; the parameters below are on that scale");
  if (summary.censored > 0) {
    report.line("censored",
                fmt::format("{} values are {}", summary.censored,
                            summary.limits.empty() ? "zero, or below or above a limit"
                                                   : "at a limit, or beyond one of detection"));
  }
  const auto add_range = [&](const char* label, const std::vector<double>& scales) {
    if (scales.empty()) return;
    const auto [least, greatest] = std::minmax_element(scales.begin(), scales.end());
    report.line(label, fmt::format("{:.3g} to {:.3g} times the typical sd", *least, *greatest));
  };
  add_range("by place", summary.local_scale);
  add_range("by replicate", summary.replicate_scales);
}

void describe_weights(const FitSummary& summary, Report& report) {
  const std::vector<Candidate>& tried = summary.candidates;
  const std::string choice =
      tried.size() > 1 ? fmt::format(", chosen from {} to {}", tried.front().k, tried.back().k)
                       : "";
  report.line("functions", fmt::format("K = {}{}", summary.k, choice))
      .line("structure of M", summary.structure == Structure::unstructured
                                  ? fmt::format("unstructured, of rank {}", summary.rank)
                                  : name_of(summary.structure));
  if (!summary.iterations.empty()) {
    report.line("EM", fmt::format("{} after {} cycles", summary.converged ? "converged" : "stopped",
                                  summary.iterations.size() - 1));
  }
  report.field("iterations", static_cast<Index>(summary.iterations.size()));
}

void describe_fine_scale(const FitSummary& summary, Report& report) {
  if (summary.method == Method::automatic) {
    report.line("fine scale",
                name_of(summary.fine_scale) + (summary.anisotropy.empty() ? "" : ", anisotropic"));
  }
  if (summary.method == Method::automatic) report.line("variogram", summary.variogram);
  if (summary.fine_scale == FineScale::variogram) return;
  for (const MaternTerm& term : summary.matern_terms) {
    report.line("", fmt::format("smoothness {}, variance {:.4g}, range {:.4g}", term.smoothness,
                                term.variance, term.range));
  }
  for (const PrincipalAxis& axis : summary.principal_axes) {
    const auto listed = [](const std::vector<double>& numbers) {
      std::vector<std::string> texts;
      texts.reserve(numbers.size());
      for (const double number : numbers) texts.push_back(fmt::format("{:.3g}", number));
      return brief_list(texts);
    };
    report.line("",
                fmt::format("along ({}): range {}", listed(axis.direction), listed(axis.ranges)));
  }
}

void describe_dynamics(const Model& model, Report& report) {
  const FitSummary& summary = model.summary();
  if (summary.times.size() < 2) return;
  // Effects of time can bring a field of their own, whose times are still independent.
  const bool lasts = summary.dynamics != Dynamics::none;
  const std::string use = summary.time_terms.empty() ? ""
                          : !lasts ? "; beside the effects of time, the field has these terms"
                          : summary.smooths_in_time ? ""
                                                    : ", for the times that have no values";
  report.line("dynamics", name_of(summary.dynamics) + use);
  const char* unit = model.names().has_dates ? " days" : "";
  if (summary.weight_duration > 0)
    report.line("",
                fmt::format("of the weights, duration {:.4g}{}", summary.weight_duration, unit));
  for (const TimeTerm& term : summary.time_terms) {
    const std::string reach =
        term.range > 0 ? fmt::format("smoothness {}, range {:.4g}", term.smoothness, term.range)
                       : "each place's own";
    const std::string duration =
        lasts ? fmt::format(", duration {:.4g}{}", term.duration, unit) : "";
    report.line("", fmt::format("{}, variance {:.4g}{}", reach, term.variance, duration));
  }
  if (!summary.time_terms.empty())
    report.line("", fmt::format("noise variance {:.4g}", summary.time_noise_variance));
  if (summary.stations > 0)
    report.line("stations", fmt::format("{} places have a long record", summary.stations));
}

// A curve is about zero on average, so the constant that goes with it is not the one at a covariate
// of zero.
std::string mean_text(const Model& model) {
  const FitSummary& summary = model.summary();
  if (summary.mean != Mean::constant) return name_of(summary.mean);
  double constant = summary.mean_value;
  for (Index j = 0; j < length(summary.coefficients); ++j) {
    if (is_smooth(summary, j))
      constant += summary.coefficients[j].estimate * model.impl().effects().centre.covariates(0, j);
  }
  return fmt::format("{:.6g}{}", constant,
                     summary.effects.empty() ? "" : ", plus the effects below");
}

void describe_mean(const Model& model, Report& report) {
  const FitSummary& summary = model.summary();
  report.line("mean", mean_text(model));
  std::vector<Report> rows;
  for (const Coefficient& term : summary.coefficients) {
    const std::string name = model.names().covariates.empty()
                                 ? fmt::format("x{}", rows.size() + 1)
                                 : model.names().covariates[rows.size()];
    if (!is_smooth(summary, length(rows))) {
      report.line("", fmt::format("{:+.6g} × {} (standard error {:.3g})", term.estimate, name,
                                  term.standard_error));
    }
    add_fields(term, rows.emplace_back().field("name", name));
  }
  report.field("coefficients", rows);
}

std::string variance_text(const FitSummary& summary) {
  const double white = summary.variance - summary.noise_variance;
  if (summary.family != Family::normal)
    return fmt::format("{:.6g}, the overdispersion of the counts", summary.variance);
  if (summary.has_known_errors)
    return fmt::format("{:.6g} × the known error variances, plus {:.6g}", summary.noise_variance,
                       white);
  return fmt::format(white > 0 ? "{:.6g}, of which {:.6g} is noise" : "{:.6g}", summary.variance,
                     summary.noise_variance);
}

}  // namespace

std::vector<std::string> all_warnings(const Model& model) {
  std::vector<std::string> warnings = model.basis().summary().warnings;
  warnings.insert(warnings.end(), model.summary().warnings.begin(), model.summary().warnings.end());
  return warnings;
}

void describe(const Basis& basis, Report& report) {
  const BasisSummary& summary = basis.summary();
  report.line("functions", fmt::format("K = {} in {} dimensions", basis.size(), basis.dimension()))
      .field("k", basis.size())
      .field("dimension", basis.dimension())
      .field("sites", summary.sites)
      .field("products", summary.products);
  describe_knots(summary, report);
  describe_device(summary.device, summary.device_reason, report);
  describe_phases(summary, {}, report);
  report.field("warnings", summary.warnings);
}

void describe(const Model& model, Report& report) {
  const FitSummary& summary = model.summary();
  describe_data(model, add_fields(summary, report));
  report.line("method", name_of(summary.method));
  describe_knots(model.basis().summary(), report);
  describe_family(model, report);
  describe_scales(summary, report);
  describe_weights(summary, report);
  describe_fine_scale(summary, report);
  describe_mean(model, report);
  describe_effects(model, report);
  report.line("variance", variance_text(summary));
  if (summary.widening != 1) {
    report.line("widening",
                fmt::format("prediction variances × {:.4g}, since the parameters are estimates",
                            summary.widening));
  }
  report.line("-2 log L", fmt::format("{:.2f}", summary.minus_2_log_likelihood))
      .line("AIC", fmt::format("{:.2f}", summary.aic));
  describe_dynamics(model, report);
  describe_device(summary.device, summary.device_reason, report);
  describe_phases(model.basis().summary(), summary, report);
  report.field("warnings", all_warnings(model));
}

void describe(const Scores& scores, Report& report) {
  add_fields(scores, report)
      .line("values", std::to_string(scores.count))
      .line("MAE", fmt::format("{:.5g}", scores.mae))
      .line("RMSE", fmt::format("{:.5g}", scores.rmse))
      .line("CRPS", fmt::format("{:.5g}", scores.crps))
      .line("interval score", fmt::format("{:.5g}", scores.interval_score))
      .line("coverage", fmt::format("{:.3f} (of 95% intervals)", scores.coverage));
}

}  // namespace mrts::cli
