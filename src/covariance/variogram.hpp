#pragma once

/// A variogram in the notation and the conventions of gstat, such as
/// "0.05 Nug + ? Sph(897, 40, 0.4)".

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "covariance/covariance.hpp"

namespace mrts {

struct Variogram {
  using Number = std::optional<double>;  ///< Unset, it is to be estimated.
  enum class Model { nugget, exponential, spherical, gaussian, matern };

  struct Term {
    Model model = Model::nugget;
    Number sill = 0;
    Number range = 0;                  ///< Along the main axis. On the sphere, in km of the chord.
    std::vector<Number> ellipse = {};  ///< The numbers of an Ellipse.
    Number kappa = 0.5;                ///< The smoothness of Model::matern.

    [[nodiscard]] Shape shape() const;
    /// Whether it is a CovarianceTerm: not the nugget, and not of a sill that is given as zero.
    [[nodiscard]] bool is_structure() const { return model != Model::nugget && sill != 0; }
  };

  std::vector<Term> terms;  ///< At most one is the nugget.

  /// For sites with so many coordinates.
  /// @throws InvalidInput, which quotes the term, if the text cannot be read or does not suit them.
  static Variogram read(std::string_view text, Index dimension, bool on_sphere);
  /// Of a covariance in space, and this `nugget`.
  static Variogram of(const Covariance& covariance, double nugget);

  [[nodiscard]] std::string text() const;
  /// Zero if there is none.
  [[nodiscard]] Number nugget() const;
  /// Whether every number is given.
  [[nodiscard]] bool is_complete() const;
};

/// CovarianceTerm::range, for a range of 1 in gstat's terms.
double range_unit(Shape shape, double smoothness, bool on_sphere);

/// As gstat would have it, under the `shared` anisotropy if it has none of its own.
Variogram::Term to_variogram_term(const CovarianceTerm& term, const Matrix& shared, bool on_sphere);

}  // namespace mrts
