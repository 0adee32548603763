#pragma once

/// Values that are far from what their neighbours predict.

#include "covariance/host_rows.hpp"
#include "fit/solution.hpp"

namespace mrts {

/// A warning that names them by their rows among the caller's `sites` and `values`, if there are
/// any. The rows are ordered. Collective.
std::optional<std::string> describe_outliers(const Solution& solution, const HostRows& rows,
                                             const Sites& sites, MatrixView values, const Job& job);

}  // namespace mrts
