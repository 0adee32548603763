#pragma once

/// The weights α = Σ⁻¹(z − Xβ) of exact kriging, for Σ = FMF' + N, by conjugate gradients.
///
/// With α and w = MF'α, the mean at any point is x'β + f'w + k'α for its covariances k with the
/// sites. The iterations stop early: what they leave unexplained is kriged from neighbours, and the
/// error of that is a product of two small ones. With α = 0 it is kriging from neighbours alone.

#include "backend/resident.hpp"
#include "kriging/kriged_field.hpp"
#include "vecchia/factor.hpp"

namespace mrts {

/// Whether exact weights would change a group's means by more than a trifle anywhere between its
/// sites, or are too cheap to be worth asking. Where sites surround every point, they do not.
/// In time: whether the sums are quick enough, as they are if rows share their places or times.
/// These and the next are collective.
bool needs_exact_weights(const Covariance& covariance, const KrigedGroup& group,
                         const Partition& partition);
/// The same, with the search for neighbours on a `gpu`, which can make the group's `sites`.
bool needs_exact_weights(const Covariance& covariance, const KrigedGroup& group,
                         const Partition& partition, const MappedPoints& sites,
                         const Accelerator& gpu);

/// Whether what lasts of β stays as the process has it, or is found by exact generalised least
/// squares.
enum class Beta { given, free };

struct ExactSolution {
  bool converged = false;  ///< If not, the group is valid still.
  Matrix beta_error = {};  ///< If a free β was found, a factor of its exact covariance.
};

/// Is told of the steps so far.
using StepReport = std::function<void(Index)>;

/// Finds `group.exact`, and moves its coefficients to match. `factor` is of the order of its rows,
/// and `functions` has the basis at them.
ExactSolution solve_exact_weights(const Process& process, VecchiaFactor& factor,
                                  MatrixView functions, Beta beta, KrigedGroup& group,
                                  const StepReport& report);
/// The same on a GPU, for a team of one, a group in space with this `order`, and a given β. If it
/// throws, the group is as it was.
ExactSolution solve_exact_weights(const Process& process, const VecchiaOrder& order,
                                  const Functions& functions, ResidentStages& gpu,
                                  KrigedGroup& group, const StepReport& report);

/// For those whom it fails.
inline constexpr const char* kInexactWarning =
    "the weights of exact kriging could not be found to full accuracy, so means in large gaps "
    "rest more on nearby sites; this happens on very smooth fields without noise";

}  // namespace mrts
