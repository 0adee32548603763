#include "table/spelling.hpp"

#include <fmt/format.h>

#include <array>

#include "core/constants.hpp"
#include "core/guest.hpp"
#include "core/numbers.hpp"

namespace mrts {

namespace {

// A run of Unicode's capitals, each of which is so far before its small letter. At a distance of 1
// the two alternate.
struct Capitals {
  unsigned first;
  unsigned last;
  int distance;
};

constexpr std::array<Capitals, 25> kCapitals = {
    {{0xC0, 0xD6, 32},   {0xD8, 0xDE, 32},   {0x100, 0x12E, 1},    {0x132, 0x136, 1},
     {0x139, 0x147, 1},  {0x14A, 0x176, 1},  {0x178, 0x178, -121}, {0x179, 0x17D, 1},
     {0x1A0, 0x1A4, 1},  {0x1AF, 0x1AF, 1},  {0x1CD, 0x1DB, 1},    {0x1F8, 0x21E, 1},
     {0x386, 0x386, 38}, {0x388, 0x38A, 37}, {0x38C, 0x38C, 64},   {0x38E, 0x38F, 63},
     {0x391, 0x3AB, 32}, {0x3C2, 0x3C2, 1},  {0x400, 0x40F, 80},   {0x410, 0x42F, 32},
     {0x48A, 0x4BE, 1},  {0x4D0, 0x52E, 1},  {0x531, 0x556, 48},   {0x1E00, 0x1E94, 1},
     {0x1EA0, 0x1EFE, 1}}};

unsigned small_letter(unsigned code) {
  for (const auto [first, last, distance] : kCapitals) {
    if (code >= first && code <= last && (distance != 1 || (code - first) % 2 == 0))
      return code + distance;
  }
  return code;
}

// Of the character of so many bytes of UTF-8 that starts at `at`, if it is one.
void lower_letter(std::string& text, std::size_t at, std::size_t bytes) {
  const auto byte = [&](std::size_t i) -> unsigned {
    return static_cast<unsigned char>(text[at + i]);
  };
  if (at + bytes > text.size()) return;
  unsigned code = byte(0) & (0x7FU >> bytes);
  for (std::size_t i = 1; i < bytes; ++i) {
    if (byte(i) >> 6U != 2) return;
    code = code << 6U | (byte(i) & 0x3FU);
  }
  code = small_letter(code);
  for (std::size_t i = bytes - 1; i > 0; --i, code >>= 6U)
    text[at + i] = static_cast<char>(0x80U | (code & 0x3FU));
  text[at] = static_cast<char>((bytes == 2 ? 0xC0U : 0xE0U) | code);
}

}  // namespace

std::string_view trim(std::string_view text) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  while (!text.empty()) {
    if (blank(text.front())) {
      text.remove_prefix(1);
    } else if (blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.front() == kNoBreakSpace.front() && text.substr(0, 2) == kNoBreakSpace) {
      text.remove_prefix(2);
    } else if (text.back() == kNoBreakSpace.back() && text.size() > 1 &&
               text.substr(text.size() - 2) == kNoBreakSpace) {
      text.remove_suffix(2);
    } else {
      break;
    }
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (std::size_t i = 0; i < result.size(); ++i) {
    const auto c = static_cast<unsigned char>(result[i]);
    if (c >= 'A' && c <= 'Z') result[i] = static_cast<char>(c - 'A' + 'a');
    if (c >= 0xC0 && c < 0xF0) lower_letter(result, i, c < 0xE0 ? 2 : 3);
  }
  return result;
}

bool same_label(std::string_view a, std::string_view b) {
  return label_key(a) == label_key(b);
}

std::string label_key(std::string_view label) {
  const std::optional<double> number = parse_number(label);
  return number ? fmt::format("{}", *number + 0.0) : lower_case(label);
}

std::optional<double> parse_number(std::string_view cell) {
  if (const auto plain = parse_plain(cell)) return plain;
  std::array<char, 64> spelled{};
  if (cell.size() < 2 || cell.size() > spelled.size() || cell.back() == ',') return std::nullopt;
  std::size_t size = 0;
  if (cell.substr(0, kMinusSign.size()) == kMinusSign) {
    spelled[size++] = '-';
    cell.remove_prefix(kMinusSign.size());
  } else if (cell[0] == '+' && cell[1] != '-') {
    cell.remove_prefix(1);
  }
  // Fortran writes 1.5D+03; without the sign, 1D2 is more likely a label.
  const bool fortran = cell.find("D+") != std::string::npos || cell.find("D-") != std::string::npos;
  for (const char c : cell) spelled[size++] = c == ',' ? '.' : c == 'D' && fortran ? 'e' : c;
  return parse_plain({spelled.data(), size});
}

std::pair<double, std::string> label_order(std::string_view label) {
  const Visit visit;
  return {parse_number(label).value_or(kInfinity), label_key(label)};
}

}  // namespace mrts
