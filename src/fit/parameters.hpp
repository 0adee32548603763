#pragma once

#include <optional>
#include <vector>

#include "core/constants.hpp"
#include "covariance/anisotropy.hpp"
#include "covariance/covariance.hpp"
#include "effects/structured.hpp"

namespace mrts {

/// What is given of the noise.
enum class Given {
  nothing,    ///< The size of N is fitted in closed form, and the nugget is the error.
  variances,  ///< Of pseudo-observations, or a variogram's sills. The nugget is still the error.
  counts,     ///< The same, but the nugget is only their overdispersion.
  errors,     ///< The nugget is a white part of the field.
};

/// A form of the fine-scale term, and where its search stands. Every variable is a logarithm, so
/// all are on one scale. Ranges are relative to the extent of the sites, and variances to the first
/// term's or, if anything is given, to the data's. The bounds only keep the arithmetic sound.
struct Parameters {
  struct Term {
    double smoothness = 0.5;
    Variable variance{0, -26, 12};
    Variable range{-2.5, -18, 2};
    Variable duration{};  ///< In time, relative to the span.
    Shape shape = Shape::matern;
    /// The logarithm of a factor on the smoothness, which leaves the rate of decay as it is.
    Variable smoother{};
    /// An anisotropy of its own is one of these: like the shared `stretch`, or an Ellipse with its
    /// angles in radians and the logarithms of its ratios.
    std::vector<Variable> stretch = {};
    std::vector<Variable> ellipse = {};

    [[nodiscard]] Ellipse ellipse_numbers() const;
  };

  /// The logarithm of a step of time over the least duration, of which nothing is left after one.
  static constexpr double kStepAboveLeast = 6;

  Variable linear{0, -Ratios::kWidest, Ratios::kWidest};
  Variable rough{0, -Ratios::kWidest, Ratios::kWidest};
  Variable nugget{-1.5, -26, 12};
  std::vector<Term> terms;
  bool is_given = false;  ///< Whether the form is the caller's variogram.
  bool has_time = false;
  std::optional<Term> own;     ///< In time, the term that each place has to itself.
  bool own_has_range = false;  ///< A fixed one, to reach points that wobble.
  /// The logarithm of the anisotropy in `units`, in an orthonormal basis of the symmetric matrices
  /// without trace, so that the search has no favourite direction. Empty if isotropic.
  std::vector<Variable> stretch;
  Units units = kEqualUnits;
  double extent = 1;  ///< In the frame and in those units.

  double deviance = kInfinity;  ///< Without the priors.
  bool converged = true;
  double effective_parameters = 1;  ///< How many variables the data decide, and not the priors.
  double nugget_variance = 0;       ///< The posterior variance of `nugget`.

  [[nodiscard]] FineScale kind() const;
  [[nodiscard]] Ratios ratios() const { return {linear.value, rough.value}; }
  /// The variables of a free anisotropy in so many dimensions, where there is none.
  static std::vector<Variable> no_stretch(Index dimension);
  /// Frees the anisotropy, in `dimension` dimensions.
  [[nodiscard]] Parameters stretched(Index dimension) const;
  /// With every duration held at its least, which makes the times independent.
  [[nodiscard]] Parameters without_memory() const;
  /// Of several terms. Unless anything is given, variances stay relative to the first that is
  /// left.
  [[nodiscard]] Parameters without_term(Index term, Given given) const;
  /// The matrix A of Covariance::anisotropy, of determinant 1.
  [[nodiscard]] Matrix anisotropy(Index dimension) const;
  /// That of CovarianceTerm::anisotropy.
  [[nodiscard]] Matrix anisotropy(const Term& term, Index dimension) const;
  /// How many variables the anisotropies have.
  [[nodiscard]] Index strains() const;
  [[nodiscard]] CovarianceParameters covariance_parameters(Index dimension) const;

  /// A variable, and its prior.
  struct Free {
    Variable* variable = nullptr;
    Index parameter = 0;       ///< Its place among the CovarianceParameters.
    double penalty = 0;        ///< −2 log of the prior, up to a constant,
    double slope = 0;          ///< its derivative,
    double stiffness = 0;      ///< and a positive stand-in for its second derivative.
    bool is_of_shape = false;  ///< Whether it is of an anisotropy or a smoothness.
  };
  /// Those of the covariance that the search moves, the nugget first.
  std::vector<Free> free_variables(Given given);
  /// The two ratios, and then those.
  std::vector<Free> variables(Given given);
};

}  // namespace mrts
