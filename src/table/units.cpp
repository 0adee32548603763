#include "table/units.hpp"

#include <string>

#include "core/lists.hpp"
#include "table/spelling.hpp"

namespace mrts {
namespace {

constexpr std::string_view kUnits =
    " m km cm mm um µm ft feet foot in inch inches mi miles meter meters metre metres kilometers "
    "kilometres masl asl ha l ml s sec second seconds min h hr hour hours d day days month months "
    "yr year years since utc g kg mg ug µg μg ng t mol mmol umol µmol pa hpa kpa mb mbar bar dbar "
    "atm uatm k kelvin c f °c °f ° deg degc degf degree degrees celsius fahrenheit east north e n "
    "decimal rad w kw j mj v mv nt mgal ohm us µs ms bq knots kt mph ppm ppb ppt ppmv ppbv psu % "
    "percent pct per count counts fraction unitless dimensionless ";

}  // namespace

std::string_view without_brackets(std::string_view text) {
  const bool is_enclosed = text.size() > 1 && ((text.front() == '(' && text.back() == ')') ||
                                               (text.front() == '[' && text.back() == ']'));
  return is_enclosed ? trim(text.substr(1, text.size() - 2)) : text;
}

bool is_unit(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  constexpr std::string_view kBetween = " /_.*^-+:0123456789";
  if (text.size() > kLongest) return false;
  std::string rest = lower_case(without_brackets(text));
  for (const std::string_view mark : {"²", "³", "⁻", "¹", "·"}) {
    for (std::size_t at = 0; (at = rest.find(mark)) != std::string::npos;)
      rest.replace(at, mark.size(), " ");
  }
  bool has_word = false;
  for (std::size_t at = rest.find_first_not_of(kBetween); at != std::string::npos;) {
    const std::size_t end = rest.find_first_of(kBetween, at);
    if (!is_listed(rest.substr(at, end - at), kUnits)) return false;
    has_word = true;
    at = rest.find_first_not_of(kBetween, end);
  }
  return has_word;
}

std::pair<std::string_view, std::string_view> split_unit(std::string_view name) {
  const std::size_t at = name.find_last_of("([,");
  if (at == std::string_view::npos || at == 0) return {name, {}};
  const std::string_view unit = trim(name.substr(name[at] == ',' ? at + 1 : at));
  if (!is_unit(unit)) return {name, {}};
  return {trim(name.substr(0, at)), without_brackets(unit)};
}

}  // namespace mrts
