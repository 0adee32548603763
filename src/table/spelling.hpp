#pragma once

/// When two texts spell the same thing. This is in the library, so that every interface tells names
/// and classes apart alike.

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "mrts/export.h"

namespace mrts {

constexpr std::string_view kMinusSign = "\xE2\x88\x92";
constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

/// Without spaces, tabs and no-break spaces at either end.
std::string_view trim(std::string_view text);
/// With Latin, Greek, Cyrillic and Armenian letters in lower case, and as many bytes.
std::string lower_case(std::string_view text);
/// Whether two labels are the same text in any letter case, or the same number.
bool same_label(std::string_view a, std::string_view b);
/// One spelling for all the labels that are the same.
std::string label_key(std::string_view label);
/// A finite number with a decimal point or a decimal comma.
std::optional<double> parse_number(std::string_view cell);
/// Equal for labels that are the same, and in the order of classes: numbers first, and then texts.
MRTS_API std::pair<double, std::string> label_order(std::string_view label);

}  // namespace mrts
