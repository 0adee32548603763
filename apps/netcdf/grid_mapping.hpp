#pragma once

#include "source.hpp"

namespace mrts::cli {

struct MappedSystem {
  std::string crs;    ///< Empty if the mapping is not known.
  double factor = 1;  ///< From the numbers on the axes to the unit of the system.
};

/// What a CF grid `mapping` describes, for axes in this `unit`.
MappedSystem read_grid_mapping(const StoredVariable& mapping, const std::string& unit);

}  // namespace mrts::cli
