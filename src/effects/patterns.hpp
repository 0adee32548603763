#pragma once

/// The patterns of a structured M: the covariance that the weights would have if the field were a
/// thin-plate spline's prior, or a Brownian surface.

#include "covariance/covariance.hpp"
#include "effects/structured.hpp"

namespace mrts {

/// The leading functions whose weights have a flat prior beside this covariance.
Index flat_functions(const Basis& basis, const Covariance& covariance);

/// The pattern of Structure::brownian, or else of the spline, with distances as `metric` takes
/// them. The linear functions have a flat prior unless it has Matérn terms; κ is then about the
/// variance of their trend across the knots.
std::shared_ptr<const Pattern> make_pattern(const Basis& basis, Structure structure,
                                            const Covariance& metric, const Job& job);

/// For the constant alone, where the mean is known: its weight is zero.
std::shared_ptr<const Pattern> zero_pattern();

}  // namespace mrts
