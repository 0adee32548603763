#pragma once

/// The weights α = Σ⁻¹(z − Xβ) of exact kriging, for Σ = FMF' + N, by conjugate gradients.
///
/// With α and w = MF'α, the mean at any point is x'β + f'w + k'α for its covariances k with the
/// sites. The iterations stop early: what they leave unexplained is kriged from neighbours, and the
/// error of that is a product of two small ones. With α = 0 it is kriging from neighbours alone.

#include "covariance/vecchia.hpp"
#include "model/model_impl.hpp"

namespace mrts {

/// Whether exact weights would change a group's means by more than a trifle anywhere between its
/// sites, or are too cheap to be worth asking. Where sites surround every point, they do not.
/// This and the next are collective.
bool needs_exact_weights(const Covariance& covariance, const Conditioned& group,
                         const Partition& partition);

/// Finds `group.exact`, and moves its weights w to match. Its rows are in the given `order`, and
/// `functions` has the basis at them. Returns whether that succeeded; if not, the group is valid
/// still.
bool solve_exact_weights(const Parameters& parameters, const VecchiaOrder& order,
                         MatrixView functions, Conditioned& group,
                         const std::function<void(Index step)>& report);

}  // namespace mrts
