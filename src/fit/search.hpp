#pragma once

/// The choice and estimation of the fine-scale term, by restricted likelihood under M = τ × a
/// shape.

#include "fit/problem.hpp"

namespace mrts {

struct FineScaleFit {
  /// Of the right size if the error is known, and otherwise only of the right shape.
  Covariance covariance;
  FineScale kind = FineScale::none;
  Index parameters = 0;
  bool converged = true;
  Pattern shape;  ///< Of M, to go with it.
};

/// The kinds that the options allow are compared on a sample of the likelihood's terms, and the
/// best is then refined on all of them, or on a much larger sample.
FineScaleFit fit_fine_scale(const Problem& problem, const Observations& data, const Job& job);

}  // namespace mrts
