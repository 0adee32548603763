#pragma once

/// Numbers that stand for "no value", such as -9999 and 1e31.

#include "table/table.hpp"

namespace mrts {

/// Those that the user has declared.
class DeclaredCodes {
 public:
  explicit DeclaredCodes(const TableOptions& options);
  /// A code that has been through single precision is still the same one.
  [[nodiscard]] bool contains(double value) const;

 private:
  std::vector<double> codes_;
};

/// @throws InvalidInput if these columns hold a usual code, far from their other numbers.
void refuse_undeclared_codes(const Table& table, const std::vector<Index>& which);

/// The --na that adds `spellings` to those that the table was read with.
std::string option_to_declare(const Table& table, const std::vector<std::string>& spellings);

/// The shortest text for a number, which may have been rounded to single precision.
std::string spell(double number);

}  // namespace mrts
