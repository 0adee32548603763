#pragma once

#include "grid_mapping.hpp"

namespace mrts::cli {

/// One variable of a NetCDF file, and those that place it by the CF conventions.
struct CfCoordinates {
  /// In a ragged array, each position along the `sample` dimension belongs to one of an `instance`
  /// dimension, such as a station.
  struct Ragged {
    Index sample = 0;
    Index instance = 0;
    const StoredVariable* counts_or_indices = nullptr;
  };

  const StoredVariable* values = nullptr;
  const StoredVariable* east = nullptr;
  const StoredVariable* north = nullptr;
  const StoredVariable* time = nullptr;  ///< May be null.
  /// All that may be its coordinates, the likeliest first.
  std::vector<const StoredVariable*> candidates;
  std::vector<Ragged> ragged;  ///< From the dimensions of the values outwards.
  MappedSystem system;
  bool is_geographic = false;
};

/// Of the variable of this `name`, which may be empty if the file has one, or if `any_will_do`.
/// @throws InvalidInput, which names the `path`.
CfCoordinates find_coordinates(const NetcdfSource& file, const std::string& path,
                               const std::string& name, bool any_will_do);

}  // namespace mrts::cli
