#pragma once

#include <vector>

#include "mrts/model.hpp"

namespace mrts {

/// M and v, as some estimator finds them from the sums.
struct Estimate {
  Candidate chosen;
  Matrix factor;  ///< A with M = AA', with a row for each of the chosen K functions.
  std::vector<Candidate> candidates;
  std::vector<double> history;  ///< −2 log L after each iteration, if there were any.
  bool converged = true;
};

/// The K to choose among, ends included.
struct SizeRange {
  Index first = 0;
  Index last = 0;
};

}  // namespace mrts
