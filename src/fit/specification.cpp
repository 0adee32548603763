#include "fit/specification.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/policy.hpp"
#include "observation/transforming.hpp"

namespace mrts {
namespace {

Index more_in_time(Index neighbours, const Frame& frame) {
  return frame.time ? std::llround(policy::kMoreNeighboursInTime * static_cast<double>(neighbours))
                    : neighbours;
}

bool seeks_form(const FitOptions& options) {
  return seeks_terms(options) && options.variogram.empty();
}

}  // namespace

Paces Cadence::paces(double wanted, double extent) const {
  const double least = spacing * visits / (times * step);
  return {extent * std::clamp(wanted, least, std::max(least, at_once / step)), extent / step,
          extent * spacing};
}

Covariance Specification::plain_covariance() const {
  Covariance covariance;
  covariance.frame = frame;
  covariance.typical_row = typical_row;
  covariance.dense_rows = variogram ? kDenseRows : 0;
  return covariance;
}

bool Specification::names_effects() const {
  return !options.smooth.empty() || (frame.time && names_seasons(options));
}

bool Specification::is_plain_kriging() const {
  return variogram && basis.size() == 1 && basis.impl().is_ordered();
}

Index Specification::neighbours() const {
  return options.neighbours.value_or(more_in_time(policy::kNeighbours, frame));
}

Index Specification::refining_neighbours() const {
  if (!variogram || sites_at_once > kDenseRows) return neighbours();
  return options.neighbours.value_or(policy::kVariogramNeighbours);
}

Index Specification::screening_neighbours() const {
  return std::min(neighbours(), more_in_time(policy::kScreeningNeighbours, frame));
}

SizeRange Specification::sizes(Index largest) const {
  const Basis::Impl& functions = basis.impl();
  if (options.k || !(functions.is_ordered() || options.max_k)) return {basis.size(), basis.size()};
  return {
      functions.smallest_size(),
      options.max_k ? basis.size() : std::clamp(largest, functions.smallest_size(), basis.size())};
}

Interval limits_of(const FitOptions& options) {
  return options.limits.size() == 2 ? Interval{options.limits[0], options.limits[1]} : kAnyValue;
}

bool searches_transform(const FitOptions& options) {
  if (options.family != Family::normal) return false;
  return options.transform == Transform::automatic ||
         (options.transform == Transform::boxcox && !options.power);
}

bool seeks_terms(const FitOptions& options) {
  return options.method == Method::automatic && options.fine_scale != FineScale::none &&
         (options.fine_scale != FineScale::automatic ||
          options.structure != Structure::unstructured);
}

bool seeks_scales(const FitOptions& options) {
  return seeks_form(options) && options.family == Family::normal &&
         options.local_variance == LocalVariance::automatic;
}

bool seeks_dynamics(const FitOptions& options) {
  return options.dynamics != Dynamics::none && seeks_field_in_time(options);
}

bool seeks_field_in_time(const FitOptions& options) {
  return options.times.size() > 1 && seeks_form(options) &&
         options.structure != Structure::shrunk && options.structure != Structure::unstructured;
}

bool names_seasons(const FitOptions& options) {
  return options.season && !options.season->empty();
}

bool seeks_anisotropy(const FitOptions& options, Index dimension) {
  return seeks_form(options) && options.anisotropy != Anisotropy::none && !options.basis.sphere &&
         dimension > 1;
}

}  // namespace mrts
