#pragma once

/// Which variables of a file are coordinates, and of what, by CF's rules or else by their names.

#include "source.hpp"

namespace mrts::cli {

enum class AxisRole { none, longitude, latitude, x, y, vertical, time };

/// What a variable would be, were it a coordinate.
AxisRole axis_role(const StoredVariable& variable);

/// Whether it has one dimension, of its own name.
bool is_coordinate_variable(const NetcdfSource& file, const StoredVariable& variable);

/// Those that an attribute of `variable` names, such as "coordinates" or "bounds".
std::vector<const StoredVariable*> named_by(const NetcdfSource& file,
                                            const StoredVariable& variable,
                                            const std::string& attribute);

/// The variables of numbers that neither place nor describe others.
std::vector<const StoredVariable*> data_variables(const NetcdfSource& file);

}  // namespace mrts::cli
