#pragma once

/// From the caller's rows and options to checked data, a basis and what is to be fitted.

#include "fit/setup.hpp"

namespace mrts {

struct Prepared {
  Specification spec;
  Observations data;  ///< Each row is on the rank whose region it is in.
  Overview overview;
};

/// A null `basis` is built here. Any times of the `sites` have been numbered. Collective.
Prepared prepare_fit(const Basis* basis, const Sites& sites, MatrixView values,
                     const FitOptions& options, const Job& job,
                     const std::shared_ptr<const Team>& team);

/// If the `options` name seasons, replicates that have no times get their numbers. Collective.
void number_times_for_seasons(const Sites& sites, MatrixView values, const Team& team,
                              FitOptions& options);

}  // namespace mrts
