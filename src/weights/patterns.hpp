#pragma once

/// The structures of M that have one parameter: M = τ × the covariance that the weights would have
/// if the field were a thin-plate spline's prior, or a Brownian surface.

#include "covariance/covariance.hpp"
#include "weights/structured.hpp"

namespace mrts {

/// Whether the linear functions have a flat prior, as the constant always has, or share in τ.
enum class Trend { free, shrunk };

/// diag(λ). Functions that have no eigenvalues all get the same variance.
Pattern spline_pattern(const Basis& basis, Trend trend);

/// The shape of Structure::spline or Structure::brownian, with distances as `noise` takes them.
Pattern make_pattern(const Basis& basis, Structure structure, Trend trend,
                     const Covariance& covariance, const Job& job);

}  // namespace mrts
