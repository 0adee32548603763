#include "table/degrees.hpp"

#include <array>
#include <cctype>
#include <cmath>

#include "geometry/axis_names.hpp"
#include "table/spelling.hpp"

namespace mrts {
namespace {

bool take_any(std::string_view& text, std::initializer_list<std::string_view> starts) {
  for (const std::string_view start : starts) {
    if (text.substr(0, start.size()) != start) continue;
    text = trim(text.substr(start.size()));
    return true;
  }
  return false;
}

// −1 to the south and the west, 1 to the north and the east, and 0 if there is no such letter.
int take_hemisphere(std::string_view& text, std::string_view hemispheres) {
  const char letter =
      text.empty() ? ' '
                   : static_cast<char>(std::toupper(static_cast<unsigned char>(text.front())));
  if (hemispheres.find(letter) == std::string_view::npos) return 0;
  text = trim(text.substr(1));
  return letter == 'S' || letter == 'W' ? -1 : 1;
}

// Of degrees, minutes or seconds, in UTF-8 or Windows-1252. A quoted cell has its quotes doubled.
bool take_mark(std::string_view& text, int place) {
  if (place == 0) return take_any(text, {"°", "º", "˚", "\xB0", "\xBA", "d", "D", ":"});
  if (place == 1) return take_any(text, {"'", "′", "’", "´", "\x92", "\xB4", ":"});
  return take_any(text, {"\"\"", "\"", "''", "″", "”", "′′", "’’", "\x94"});
}

}  // namespace

std::string_view hemispheres_for(std::string_view name) {
  const AxisKind kind = axis_kind(name);
  return kind == AxisKind::longitude ? "EW" : kind == AxisKind::latitude ? "NS" : "";
}

std::optional<double> parse_degrees(std::string_view cell, std::string_view hemispheres) {
  constexpr std::array kLimits = {360.0, 60.0, 60.0};
  int hemisphere = take_hemisphere(cell, hemispheres);
  const bool is_negative = take_any(cell, {"-", kMinusSign});
  if (!is_negative) take_any(cell, {"+"});
  double angle = 0;
  double last = 0;
  int place = 0;
  bool has_mark = false;
  for (; place < 3; ++place) {
    const std::string_view digits = cell.substr(0, cell.find_first_not_of("0123456789.,"));
    if (digits.empty()) break;
    const std::optional<double> part = parse_number(digits);
    if (!part || *part > kLimits[place] || last != std::floor(last)) return {};
    last = *part;
    angle += last / std::pow(60, place);
    cell = trim(cell.substr(digits.size()));
    has_mark = take_mark(cell, place) || has_mark;
  }
  if (hemisphere == 0) hemisphere = take_hemisphere(cell, hemispheres);
  if (place == 0 || !cell.empty() || (is_negative && hemisphere != 0) ||
      (!has_mark && hemisphere == 0 && place == 1))
    return {};
  return is_negative || hemisphere < 0 ? -angle : angle;
}

}  // namespace mrts
