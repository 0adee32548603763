#pragma once

/// The little of NetCDF that mrts writes. The module behind it uses nothing else of mrts.

#include "../grid_file.hpp"
#include "mrts/export.h"

namespace mrts::cli {

/// A dimension and its coordinate variable.
struct Axis {
  std::string name;
  std::vector<double> values;
  Attributes attributes;
  std::vector<std::string> labels;  ///< If any, also written, as the variable NAME_label.
};

struct FieldVariable {
  std::string name;
  Attributes attributes;
};

struct GridLayout {
  Attributes attributes;
  std::vector<Axis> axes;  ///< The last changes fastest.
  std::vector<FieldVariable> fields;
  std::vector<FieldVariable> scalars = {};  ///< They have attributes, and no value that counts.
  std::vector<Axis> of_cells = {};          ///< Coordinates over the last two axes.
};

}  // namespace mrts::cli

/// The caller owns the result.
/// @throws FileError.
extern "C" MRTS_API mrts::cli::GridFile* mrts_create_grid_file(const std::string& path,
                                                               const mrts::cli::GridLayout& layout);
