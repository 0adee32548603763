#pragma once

/// Units of measurement, as they stand in headers.

#include <string_view>
#include <utility>

namespace mrts {

/// Without the brackets of "(m)" or "[m]".
std::string_view without_brackets(std::string_view text);
/// Whether UTF-8 `text` is made of the usual symbols and names of units, as "mg/kg" is.
bool is_unit(std::string_view text);
/// The two parts of "depth (m)", "depth [m]" or "depth, m". Any other name has no unit.
std::pair<std::string_view, std::string_view> split_unit(std::string_view name);

}  // namespace mrts
