#pragma once

/// Characters and cells, before they mean anything as a table.

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "table/spelling.hpp"

namespace mrts {

/// The text as it is if that is UTF-8, and otherwise read as Windows-1252.
std::string as_utf8(std::string_view text);
/// The text for a message: in quotes, short, and free of control characters.
std::string quote_for_message(std::string_view text);

/// Whether a cell is empty, NA, NaN or another usual spelling of "no value".
bool is_missing(std::string_view cell);
/// A number whose thousands are separated, as in 1,234.5, 1.234,5, 1 234 or 1'234.
struct GroupedNumber {
  double value = 0;
  char separator = ' ';  ///< A space stands for any that is neither a point nor a comma.
  char decimal = 0;      ///< Zero if it has no fraction.
};
std::optional<GroupedNumber> parse_grouped(std::string_view cell);
/// Where the truth lies, from the number in a cell.
enum class Side { at, below, above };
/// The side that a leading <, <=, ≤, >, >= or ≥ gives, as in "<0.5", and the rest of the cell.
std::pair<Side, std::string_view> split_limit(std::string_view cell);

}  // namespace mrts
