#pragma once

#include "table/layout.hpp"

namespace mrts {

/// The layout, if `text` starts as the files of Geo-EAS and GSLIB do: with a title, the number of
/// columns, and a line for the name of each.
std::optional<Layout> geo_eas_layout(std::string_view text, const TableOptions& options);

}  // namespace mrts
