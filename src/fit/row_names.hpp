#pragma once

#include <string>
#include <vector>

#include "core/team.hpp"
#include "mrts/model.hpp"
#include "mrts/sites.hpp"
#include "vecchia/rows.hpp"

namespace mrts {

struct NamedRow {
  std::string name;
  double value = 0;
};

/// The caller's table, by whose rows a warning goes.
struct RowNames {
  const Sites& sites;
  MatrixView values;
  const std::vector<double>& times;  ///< Of the replicates.
  Index dimension = 0;               ///< Of the sites, which a rank without any does not show.
  const Team& team;

  /// The rows of all ranks at a `site` of a replicate, the least value first. A site that has a
  /// time names its own replicate. Collective.
  [[nodiscard]] std::vector<NamedRow> at(MatrixView site, Index replicate) const;
};

/// The warning for rows that were merged into others. Collective.
std::string describe_copies(const Repeats& copies, const RowNames& callers);

}  // namespace mrts
