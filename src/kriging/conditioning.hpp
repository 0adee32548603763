#pragma once

#include <optional>
#include <string>

#include "kriging/kriged_field.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

// All of these are collective over the team of the rows.

/// Conditions each group on its `sums` under `process`. The `rows` that those came from may be
/// null if the field has nothing beyond the basis.
std::vector<KrigedGroup> condition_groups(const Process& process, const Sums& sums,
                                          const HostRows* rows);

/// The sums of `rows` under a finished `process`, whose β they are not to estimate again.
Sums sums_under(const Process& process, HostRows& rows);

/// Replaces the approximate means of such groups by those of exact kriging, if there are Matérn
/// terms. Adds to the `warnings` if that fell short.
void make_exact(const Process& process, const HostRows& rows, std::vector<KrigedGroup>& groups,
                const Job& job, std::vector<std::string>& warnings);

}  // namespace mrts
