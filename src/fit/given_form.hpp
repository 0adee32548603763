#pragma once

/// The caller's variogram as the Parameters of a search, and back. Each structure is a term.

#include "fit/reml.hpp"

namespace mrts {

/// With the numbers that are given held fixed, and the others at a first guess. `variance` is what
/// variances are relative to.
Parameters start_from(const Variogram& variogram, const Specification& spec, double extent,
                      double variance);

/// A variable of some Parameters that stands for a ? of a variogram.
struct Unknown {
  const Variable* variable = nullptr;
  double per_unit = 0;  ///< Its derivative by that number.
};

/// Frees those of the `parameters` that stand for each ? of the `form`, and gives them in its
/// order. They are from start_from(`complete`), which is that form with numbers for its ?.
std::vector<Unknown> free_unknowns(const Variogram& form, const Variogram& complete,
                                   const Specification& spec, Parameters& parameters);

/// `start` at its optimum.
Parameters fit_given_form(const RemlObjective& reml, Parameters start, const Job& job);

/// With each ? replaced by what the `parameters` and their `covariance` have for it.
Variogram filled_in(Variogram variogram, const Specification& spec, const Parameters& parameters,
                    const Covariance& covariance);

}  // namespace mrts
