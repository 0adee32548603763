#pragma once

/// The little of NetCDF that mrts writes. The module behind it uses nothing else of mrts.

#include <map>
#include <string>
#include <vector>

#include "mrts/export.h"
#include "mrts/matrix.hpp"

namespace mrts::cli {

using Attributes = std::map<std::string, std::string>;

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
};

class GridFile {
 public:
  virtual ~GridFile() = default;
  /// Consecutive values of a field, from position `first` in the order of the axes.
  virtual void write(std::size_t field, Index first, const double* values, Index count) = 0;
  virtual void close() = 0;
};

}  // namespace mrts::cli

/// The caller owns the result.
/// @throws FileError.
extern "C" MRTS_API mrts::cli::GridFile* mrts_create_grid_file(const std::string& path,
                                                               const mrts::cli::GridLayout& layout);
