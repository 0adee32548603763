#pragma once

/// What the modules that write maps have in common.

#include <map>
#include <string>
#include <variant>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts::cli {

using Attributes = std::map<std::string, std::variant<std::string, std::vector<double>>>;

class GridFile {
 public:
  virtual ~GridFile() = default;
  /// Consecutive values of a field, from position `first` in the order of the axes. NaN is no data.
  virtual void write(std::size_t field, Index first, const double* values, Index count) = 0;
  virtual void close() = 0;
};

}  // namespace mrts::cli
