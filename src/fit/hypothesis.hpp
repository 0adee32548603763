#pragma once

#include <optional>
#include <vector>

#include "core/constants.hpp"
#include "core/minimise.hpp"
#include "cpu/conditional_derivatives.hpp"
#include "weights/structured.hpp"

namespace mrts {

/// A candidate for the fine-scale term, and where its search stands. Every variable is a logarithm,
/// so all are on one scale. Ranges are relative to the diameter of the sites, and variances to the
/// first term's or, if the error is known, to the data's.
struct Hypothesis {
  struct Term {
    double smoothness = 0.5;
    Variable variance{0, -16, 10};
    Variable range{-2.5, -11, 1.5};
  };

  Variable ratio{0, -StructuredPrior::kWidestLogRatio, StructuredPrior::kWidestLogRatio};  ///< τ/v.
  Variable nugget{-1, -16, 8};
  std::vector<Term> terms;
  /// The logarithm of the anisotropy, in an orthonormal basis of the symmetric matrices without
  /// trace, so that the search has no favourite direction. Empty if isotropic.
  std::vector<Variable> stretch;
  double deviance = kInfinity;  ///< Weighted, and without the penalties.
  bool converged = true;

  [[nodiscard]] FineScale kind() const;
  /// Frees the anisotropy, in `dimension` dimensions.
  [[nodiscard]] Hypothesis stretched(Index dimension) const;
  /// Starts afresh from the anisotropy under which centred `points` spread equally in all
  /// directions, if they are far from that: their axes may then be in different units.
  [[nodiscard]] std::optional<Hypothesis> rounded(MatrixView points) const;
  /// The matrix A of Covariance::anisotropy: symmetric, and of determinant 1.
  [[nodiscard]] Matrix anisotropy(Index dimension) const;
  [[nodiscard]] CovarianceParameters covariance_parameters(Index dimension) const;

  /// A variable of the noise. Most have a weak prior, which steadies a fit to a hundred values and
  /// yields to any real evidence.
  struct Free {
    Variable* variable = nullptr;
    Index parameter = 0;   ///< Its place among the CovarianceParameters.
    double penalty = 0;    ///< −2 log of the prior, up to a constant,
    double slope = 0;      ///< its derivative,
    double stiffness = 0;  ///< and a positive stand-in for its second derivative.
  };
  /// Those that the search moves, besides the ratio.
  std::vector<Free> free_variables(bool error_is_known);
};

}  // namespace mrts
