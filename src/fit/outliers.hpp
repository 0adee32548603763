#pragma once

/// Values that are far from what their neighbours predict.

#include "fit/row_names.hpp"
#include "fit/solution.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// A warning that names them by the caller's rows, if there are
/// any. The rows are ordered. Collective.
std::optional<std::string> describe_outliers(const Solution& solution, const HostRows& rows,
                                             const RowNames& callers, const Job& job);

}  // namespace mrts
