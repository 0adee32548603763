#pragma once

#include "model/sums.hpp"

namespace mrts {

/// The distribution of the weights given the data: wₜ ~ N(column t of `mean`, spread × spread').
struct Posterior {
  Matrix mean;    ///< K × T.
  Matrix spread;  ///< K × at most the rank of M.
};

/// The posterior under M = AA', for A = `factor`, and noise of the given variance. With a variance
/// of zero this is the Moore–Penrose form.
Posterior condition_weights(MatrixView factor, double variance, const Sums& sums);

}  // namespace mrts
