#include "fit/specification.hpp"

#include "basis/basis_impl.hpp"
#include "fit/policy.hpp"

namespace mrts {

Covariance Specification::plain_covariance() const {
  Covariance covariance;
  covariance.frame = frame;
  covariance.typical_row = typical_row;
  return covariance;
}

Index Specification::neighbours() const {
  return options.neighbours.value_or(policy::kNeighbours);
}

SizeRange Specification::sizes(Index largest) const {
  const Basis::Impl& functions = basis.impl();
  if (options.k || !(functions.is_ordered() || options.max_k)) return {basis.size(), basis.size()};
  return {
      functions.smallest_size(),
      options.max_k ? basis.size() : std::clamp(largest, functions.smallest_size(), basis.size())};
}

bool searches_transform(const FitOptions& options) {
  return options.transform == Transform::automatic ||
         (options.transform == Transform::boxcox && !options.power);
}

bool seeks_terms(const FitOptions& options) {
  return options.method == Method::automatic && options.fine_scale != FineScale::none &&
         (options.fine_scale != FineScale::automatic ||
          options.structure != Structure::unstructured);
}

bool seeks_scales(const FitOptions& options) {
  return seeks_terms(options) && options.local_variance == LocalVariance::automatic;
}

bool seeks_anisotropy(const FitOptions& options, Index dimension) {
  return seeks_terms(options) && options.anisotropy != Anisotropy::none && !options.basis.sphere &&
         dimension > 1;
}

}  // namespace mrts
