#include "table/text.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"
#include "system/encoding.hpp"

namespace mrts {

std::string as_utf8(std::string_view text) {
  const auto ascii = [](char c) { return static_cast<unsigned char>(c) < 0x80; };
  if (std::all_of(text.begin(), text.end(), ascii)) return std::string(text);
  // Windows-1252 leaves five bytes undefined; Latin-1 takes them all.
  for (const char* encoding : {"UTF-8", "CP1252", "ISO-8859-1"}) {
    if (auto converted = to_utf8(text, encoding)) return std::move(*converted);
  }
  return std::string(text);
}

std::string quote_for_message(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string shown = as_utf8(text);
  if (shown.size() > kLongest) {
    std::size_t cut = kLongest;
    while (cut > 0 && (static_cast<unsigned char>(shown[cut]) & 0xC0U) == 0x80) --cut;
    shown.replace(cut, std::string::npos, "…");
  }
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, '?');
  return '"' + shown + '"';
}

bool is_missing(std::string_view cell) {
  constexpr std::array<std::string_view, 7> kSpellings = {"na",   "n/a",  "nan", "-nan",
                                                          "null", "#n/a", "<na>"};
  return cell.empty() || (cell.size() <= 4 && std::find(kSpellings.begin(), kSpellings.end(),
                                                        lower_case(cell)) != kSpellings.end());
}

std::optional<GroupedNumber> parse_grouped(std::string_view cell) {
  std::string plain;
  const auto take = [&](std::string_view start) {
    const bool found = cell.substr(0, start.size()) == start;
    if (found) cell.remove_prefix(start.size());
    return found;
  };
  const auto take_digits = [&] {
    const std::string_view digits = cell.substr(0, cell.find_first_not_of("0123456789"));
    plain += digits;
    take(digits);
    return digits.size();
  };
  if (take("-") || take(kMinusSign)) plain = "-";
  if (take("0")) return std::nullopt;
  if (const std::size_t leading = take_digits(); leading == 0 || leading > 3) return std::nullopt;

  constexpr std::array<std::string_view, 8> kSeparators = {
      ",", ".", " ", "'", "’", kNoBreakSpace, "\xE2\x80\xAF", "\xA0"};
  const auto* separator = std::find_if(kSeparators.begin(), kSeparators.end(), take);
  if (separator == kSeparators.end()) return std::nullopt;
  std::size_t group = take_digits();
  // India has groups of two before the last.
  while ((group == 3 || (group == 2 && *separator == ",")) && take(*separator))
    group = take_digits();
  if (group != 3) return std::nullopt;

  GroupedNumber result;
  if (*separator == "," || *separator == ".") result.separator = separator->front();
  if (!cell.empty()) {
    result.decimal = cell.front();
    plain += '.';
    if (!(take(".") || take(",")) || take_digits() == 0 || !cell.empty()) return std::nullopt;
  }
  const std::optional<double> value = parse_plain(plain);
  result.value = value.value_or(0);
  return value ? std::optional(result) : std::nullopt;
}

std::pair<Side, std::string_view> split_limit(std::string_view cell) {
  constexpr std::array<std::pair<std::string_view, Side>, 6> kSigns = {{{"<=", Side::below},
                                                                        {"<", Side::below},
                                                                        {"≤", Side::below},
                                                                        {">=", Side::above},
                                                                        {">", Side::above},
                                                                        {"≥", Side::above}}};
  for (const auto& [sign, side] : kSigns) {
    if (cell.substr(0, sign.size()) == sign) return {side, trim(cell.substr(sign.size()))};
  }
  return {Side::at, cell};
}

}  // namespace mrts
