#include "observation/observation_model.hpp"

#include <algorithm>
#include <cmath>

namespace mrts {
namespace {

Record warp_record(const Warp& warp) {
  Record record;
  record.set("kind", std::string(to_string(warp.kind())))
      .set("power", warp.power())
      .set("floor", warp.floor());
  if (warp.kind() != Transform::none) record.set("ceiling", warp.ceiling());
  if (warp.shift() > 0) record.set("shift", warp.shift());
  return record;
}

Warp warp_from_record(const Record& record) {
  const Transform kind = record.choice("kind", {Transform::none, Transform::log, Transform::sqrt,
                                                Transform::boxcox, Transform::logit});
  const double ceiling = kind == Transform::none ? kInfinity : record.positive("ceiling");
  const double floor = record.number("floor");
  const double shift = record.has("shift") ? record.positive("shift") : 0;
  if (floor < 0 || floor >= ceiling || (shift > 0 && floor == 0) ||
      (kind == Transform::logit && ceiling != 1))
    Record::reject("floor");
  return {kind, kind == Transform::boxcox ? record.positive("power") : 1, floor, ceiling, shift};
}

}  // namespace

ObservationModel ObservationModel::covering(const Observations& data) const {
  ObservationModel result = *this;
  if (!warp.is_bounded() || data.observations == 0) return result;
  const Marginal marginal(data);
  if (marginal.least < 0) {
    result.warp = {};  // Under a transform, check_domain has refused such values.
  } else if (marginal.greatest > 0) {
    const Warp own = marginal.warp(warp.kind(), warp.power());
    const double floor =
        warp.floor() > 0 ? std::min(warp.floor(), marginal.least_positive / 2) : own.floor();
    result.warp = {warp.kind(), warp.power(), floor, std::max(warp.ceiling(), own.ceiling()),
                   warp.shift()};
  }
  return result;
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
  return record;
}

ObservationModel ObservationModel::from_record(const Record& record) {
  return {record.has("transform") ? warp_from_record(record.child("transform")) : Warp(),
          record.flag("has_error_sd"), record.positive("mean_relative_variance"),
          record.flag("has_supplied_mean")};
}

}  // namespace mrts
