#pragma once

/// The structures of M that have one parameter: M = τ × the covariance that the weights would have
/// if the field were a thin-plate spline's prior, or a Brownian surface.

#include "estimation/spline_prior.hpp"
#include "noise/noise.hpp"

namespace mrts {

/// Whether the linear functions have a flat prior, as the constant always has, or share in τ.
enum class Trend { free, shrunk };

/// diag(λ). Functions that have no eigenvalues all get the same variance.
Shape spline_shape(const Basis& basis, Trend trend);

/// The shape of Structure::spline or Structure::brownian, with distances as `noise` takes them.
Shape make_shape(const Basis& basis, Structure structure, Trend trend, const Noise& noise,
                 const Job& job);

}  // namespace mrts
