#pragma once

/// How the conditionals of Vecchia's approximation change with the parameters of the noise.

#include "cpu/conditionals.hpp"

namespace mrts {

/// The parameters that derivatives are taken by. In order, they are the logarithms of the white
/// variance, of the error's, and of each term's variance and range, and then one for each strain.
struct CovarianceParameters {
  Index terms = 0;
  /// Symmetric matrices E. Along one, the offset u between two located points changes by Eu.
  std::vector<Matrix> strains;

  static constexpr Index kWhite = 0;
  static constexpr Index kError = 1;
  static constexpr Index variance(Index term) { return 2 + 2 * term; }
  static constexpr Index range(Index term) { return 3 + 2 * term; }
  [[nodiscard]] Index strain(Index which) const { return variance(terms) + which; }
  [[nodiscard]] Index size() const { return strain(static_cast<Index>(strains.size())); }
};

struct ConditionalDerivatives {
  Conditionals values;
  std::vector<Conditionals> derivatives;  ///< The derivative of the values by each parameter.
  /// For each target a column: the covariance matrix of the derivatives of its conditional mean.
  Matrix mean_covariances;
};

/// solve_conditionals, with derivatives. They cost about twice as much again.
ConditionalDerivatives differentiate_conditionals(const Covariance& covariance,
                                                  const CovarianceParameters& parameters,
                                                  MatrixView points, MatrixView errors,
                                                  MatrixView targets, NeighbourView neighbours);

}  // namespace mrts
