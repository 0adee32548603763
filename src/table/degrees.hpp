#pragma once

#include <optional>
#include <string_view>

namespace mrts {

constexpr std::string_view kHemispheres = "NSEW";

/// The letters that suit a column of this name. Empty unless it is a longitude or a latitude.
std::string_view hemispheres_for(std::string_view name);

/// An angle such as 46°58'30"N, W 8° 41.5', 46 58 30 S, -8:41:30 or 8.69E, in degrees east or
/// north. It has a mark or one of the `hemispheres`, so a plain number is none.
std::optional<double> parse_degrees(std::string_view cell,
                                    std::string_view hemispheres = kHemispheres);

}  // namespace mrts
