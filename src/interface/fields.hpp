#pragma once

/// The table of the fields of each result. Model files, the command line's JSON and Python's
/// summaries are all written from it.

#include <type_traits>

#include "mrts/score.hpp"

namespace mrts {

/// Whether a model file keeps a field, or it follows from the rest of the model.
enum class Stored { yes, since_format_2, since_format_3, no };

/// Whether a field is a list of rows that have fields of their own.
template <class Value>
inline constexpr bool kIsTable = false;
template <class Row>
inline constexpr bool kIsTable<std::vector<Row>> = std::is_aggregate_v<Row>;

/// Whether a field tells how one run went. Those differ from run to run, and a model's bytes do
/// not.
template <class Value>
inline constexpr bool kIsOfRun = std::is_same_v<Value, decltype(FitSummary::phases)> ||
                                 std::is_same_v<Value, decltype(FitSummary::devices)>;

template <class Given, class Struct>
using IfFieldsOf = std::enable_if_t<std::is_same_v<std::remove_const_t<Given>, Struct>, int>;

/// Each of these calls `visit(name, member)` for the members of a row, in order.
template <class Row, class Visit, IfFieldsOf<Row, Candidate> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("k", row.k);
  visit("variance", row.variance);
  visit("minus_2_log_likelihood", row.minus_2_log_likelihood);
  visit("aic", row.aic);
}

template <class Row, class Visit, IfFieldsOf<Row, Coefficient> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("estimate", row.estimate);
  visit("standard_error", row.standard_error);
}

template <class Row, class Visit, IfFieldsOf<Row, MaternTerm> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("smoothness", row.smoothness);
  visit("variance", row.variance);
  visit("range", row.range);
}

template <class Row, class Visit, IfFieldsOf<Row, TimeTerm> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("smoothness", row.smoothness);
  visit("variance", row.variance);
  visit("range", row.range);
  visit("duration", row.duration);
}

template <class Row, class Visit, IfFieldsOf<Row, PrincipalAxis> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("direction", row.direction);
  visit("ranges", row.ranges);
}

template <class Row, class Visit, IfFieldsOf<Row, EffectSummary> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("kind", row.kind);
  visit("name", row.name);
  visit("covariate", row.covariate);
  visit("period", row.period);
  visit("sd", row.sd);
  visit("freedom", row.freedom);
}

template <class Row, class Visit, IfFieldsOf<Row, Scores> = 0>
void for_each_field(Row& row, Visit&& visit) {
  visit("count", row.count);
  visit("mae", row.mae);
  visit("rmse", row.rmse);
  visit("crps", row.crps);
  visit("interval_score", row.interval_score);
  visit("coverage", row.coverage);
}

/// Calls `visit(name, member, stored)`.
template <class Summary, class Visit, IfFieldsOf<Summary, FitSummary> = 0>
void for_each_field(Summary& summary, Visit&& visit) {
  visit("method", summary.method, Stored::yes);
  visit("structure", summary.structure, Stored::yes);
  visit("fine_scale", summary.fine_scale, Stored::yes);
  visit("sites", summary.sites, Stored::yes);
  visit("replicates", summary.replicates, Stored::yes);
  visit("observations", summary.observations, Stored::yes);
  visit("bounds", summary.bounds, Stored::yes);
  visit("k", summary.k, Stored::no);
  visit("rank", summary.rank, Stored::no);
  visit("mean", summary.mean, Stored::yes);
  visit("mean_value", summary.mean_value, Stored::yes);
  visit("coefficients", summary.coefficients, Stored::yes);
  visit("variance", summary.variance, Stored::no);
  visit("noise_variance", summary.noise_variance, Stored::no);
  visit("has_known_errors", summary.has_known_errors, Stored::yes);
  visit("matern_terms", summary.matern_terms, Stored::no);
  visit("anisotropy", summary.anisotropy, Stored::no);
  visit("minus_2_log_likelihood", summary.minus_2_log_likelihood, Stored::yes);
  visit("aic", summary.aic, Stored::yes);
  visit("candidates", summary.candidates, Stored::yes);
  visit("iterations", summary.iterations, Stored::yes);
  visit("converged", summary.converged, Stored::yes);
  visit("device", summary.device, Stored::yes);
  visit("device_reason", summary.device_reason, Stored::yes);
  visit("phases", summary.phases, Stored::no);
  visit("warnings", summary.warnings, Stored::yes);
  visit("principal_axes", summary.principal_axes, Stored::no);
  visit("devices", summary.devices, Stored::no);
  visit("transform", summary.transform, Stored::no);
  visit("power", summary.power, Stored::no);
  visit("shift", summary.shift, Stored::no);
  visit("censored", summary.censored, Stored::since_format_2);
  visit("local_scale", summary.local_scale, Stored::no);
  visit("replicate_scales", summary.replicate_scales, Stored::no);
  visit("times", summary.times, Stored::no);
  visit("dynamics", summary.dynamics, Stored::no);
  visit("weight_duration", summary.weight_duration, Stored::no);
  visit("time_terms", summary.time_terms, Stored::no);
  visit("time_noise_variance", summary.time_noise_variance, Stored::no);
  visit("stations", summary.stations, Stored::no);
  visit("smooths_in_time", summary.smooths_in_time, Stored::no);
  visit("widening", summary.widening, Stored::no);
  visit("variogram", summary.variogram, Stored::since_format_3);
  visit("covariate_bounds", summary.covariate_bounds, Stored::since_format_3);
  visit("family", summary.family, Stored::no);
  visit("limits", summary.limits, Stored::no);
  visit("effects", summary.effects, Stored::since_format_3);
  visit("interaction_sd", summary.interaction_sd, Stored::since_format_3);
  visit("seasonal_scale", summary.seasonal_scale, Stored::no);
}

}  // namespace mrts
