#pragma once

#include "core/job.hpp"
#include "fit/sampled_regression.hpp"

namespace mrts {

/// Other columns of a regression, with their sets and ratios as in Ridge.
struct Regressors {
  Matrix columns;
  std::vector<Index> sets = {};
  std::vector<double> ratios = {};
};

/// Gives an interaction the ranges that suit a `regression` best, beside the `others`, whose last
/// ratio is its own. `usual` are the ranges of their prior, and `inputs` are at the regression's
/// rows. Returns what that prior adds to −2 log L. Collective.
double fit_ranges(const SampledRegression& regression, const Inputs& inputs,
                  const Regressors& others, bool knows_variance, MatrixView usual, const Job& job,
                  Block& interaction);

}  // namespace mrts
