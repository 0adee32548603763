#include "observation/observation_model.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "observation/domain.hpp"

namespace mrts {
namespace {

// An infinite number is left out.
void set_finite(Record& record, const char* key, double value) {
  if (std::isfinite(value)) record.set(key, value);
}

double number_or(const Record& record, const char* key, double otherwise) {
  return record.has(key) ? record.number(key) : otherwise;
}

Record warp_record(const Warp& warp) {
  const Ends& ends = warp.ends();
  Record record;
  record.set("kind", std::string(to_string(warp.kind()))).set("power", warp.power());
  set_finite(record, "floor", ends.floor);
  set_finite(record, "ceiling", ends.greatest);
  if (ends.roof < ends.greatest) record.set("roof", ends.roof);
  if (warp.shift() > 0) record.set("shift", warp.shift());
  return record;
}

Warp warp_from_record(const Record& record, Family family, Interval limits) {
  const Transform kind =
      record.choice("kind", {Transform::none, Transform::log, Transform::sqrt, Transform::boxcox,
                             Transform::logit, Transform::softplus});
  Ends ends;
  ends.floor =
      kind == Transform::none ? number_or(record, "floor", -kInfinity) : record.number("floor");
  ends.least = limits.low > -kInfinity ? limits.low : std::min(ends.floor, 0.0);
  ends.greatest = kind == Transform::none ? limits.high : record.number("ceiling");
  ends.roof = number_or(record, "roof", ends.greatest);
  ends.has_top = limits.high < kInfinity || kind == Transform::logit || family == Family::binomial;
  if (ends.has_top && ends.greatest != (limits.high < kInfinity ? limits.high : 1))
    Record::reject("ceiling");
  const double shift = record.has("shift") ? record.positive("shift") : 0;
  const bool suits_shift =
      kind == Transform::softplus ? shift > 0 : shift == 0 || ends.floor > ends.least;
  if (ends.floor < ends.least || ends.floor >= ends.roof || ends.roof > ends.greatest ||
      !suits_shift)
    Record::reject("floor");
  return {kind, kind == Transform::boxcox ? record.positive("power") : 1, ends, shift};
}

// Low enough for values of this `marginal` too. A model that saw none at an end may be given some.
double floor_for(const Warp& warp, const Marginal& marginal) {
  const Ends& ends = warp.ends();
  const double floor = marginal.origin + marginal.least_positive / 2;
  if (ends.floor > ends.least) return std::min(ends.floor, floor);
  if (marginal.zeros == 0 || ends.least == -kInfinity) return ends.floor;
  require(floor < kInfinity || warp.kind() == Transform::none,
          "every value is {}, which the model's transform cannot take",
          marginal.origin == 0 ? "zero" : "at the lower limit");
  return floor < kInfinity ? floor : ends.floor;
}

// Likewise, under a top.
double roof_for(const Ends& ends, const Marginal& marginal) {
  const double roof = (marginal.origin + marginal.greatest_inside + ends.greatest) / 2;
  if (ends.roof < ends.greatest) return std::max(ends.roof, roof);
  if (marginal.greatest < ends.greatest - marginal.origin) return ends.roof;
  require(roof > ends.floor, "every value is at a limit, which the model cannot take");
  return roof;
}

}  // namespace

ObservationModel ObservationModel::covering(const Observations& data) const {
  ObservationModel result = *this;
  if (!warp.is_bounded() || data.observations == 0) return result;
  const Marginal marginal(data, limits);
  Ends ends = warp.ends();
  if (!ends.has_top) {
    ends.roof = ends.greatest =
        std::max(ends.greatest, marginal.origin + policy::kCeiling * marginal.greatest_unseen);
  }
  if (family == Family::normal) {
    ends.floor = floor_for(warp, marginal);
    // Under a transform, such values have been refused.
    if (marginal.least < 0) ends.least = ends.floor = -kInfinity;
    if (ends.has_top) ends.roof = roof_for(ends, marginal);
  }
  result.warp = {warp.kind(), warp.power(), ends, warp.shift()};
  return result;
}

Warped ObservationModel::transform(Observations& data) const {
  if (family == Family::normal) return apply_warp(warp, has_error_sd, data);
  for (Group& group : data.groups) {
    group.law = law();
    if (!group.has_counts()) group.counts = Matrix(0, kCountColumns);  // A rank without rows.
  }
  return {};
}

double ObservationModel::relative_variance(double given, double mean) const {
  if (!has_error_sd || warp.kind() == Transform::none) return given;
  return std::pow(warp.error_sd(std::sqrt(given), warp.inverse(mean)), 2);
}

Record ObservationModel::to_record() const {
  Record record;
  record.set("has_error_sd", Index{has_error_sd})
      .set("mean_relative_variance", mean_relative_variance)
      .set("has_supplied_mean", Index{has_supplied_mean});
  if (warp.is_bounded()) record.set("transform", warp_record(warp));
  if (family != Family::normal) record.set("family", std::string(to_string(family)));
  set_finite(record, "lower_limit", limits.low);
  set_finite(record, "upper_limit", limits.high);
  return record;
}

ObservationModel ObservationModel::from_record(const Record& record) {
  const Interval limits{number_or(record, "lower_limit", -kInfinity),
                        number_or(record, "upper_limit", kInfinity)};
  const Family family = record.has("family")
                            ? record.choice("family", {Family::binomial, Family::poisson})
                            : Family::normal;
  const ObservationModel model{record.has("transform")
                                   ? warp_from_record(record.child("transform"), family, limits)
                                   : Warp(),
                               record.flag("has_error_sd"),
                               record.positive("mean_relative_variance"),
                               record.flag("has_supplied_mean"),
                               family,
                               limits};
  const bool has_limits = limits.low > -kInfinity || limits.high < kInfinity;
  if (has_limits && (family != Family::normal || !model.warp.is_bounded()))
    Record::reject("transform");
  if (!is_link_of(model.family, model.warp.kind())) Record::reject("family");
  return model;
}

}  // namespace mrts
