#pragma once

#include <string>
#include <utility>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Where each row of a table stands in its file: on a line of text, in a row of an array or a
/// sheet, in a feature, or in a cell of a raster. Each of those is numbered from 1.
class Lines {
 public:
  enum class Kind { text, array, features, raster };
  explicit Lines(Kind kind = Kind::text, Index raster_width = 0)
      : kind_(kind), raster_width_(raster_width) {}

  /// Of the next row.
  void add(Index line);
  /// Of the next rows.
  void append(const Lines& later);
  [[nodiscard]] Index of(Index row) const;
  [[nodiscard]] Lines select(const std::vector<Index>& rows) const;
  /// Such as "line 7".
  [[nodiscard]] std::string describe(Index line) const;

 private:
  Kind kind_;
  Index raster_width_;
  Index rows_ = 0;
  std::vector<std::pair<Index, Index>> runs_;  // The first row of each, and its line.
};

}  // namespace mrts
