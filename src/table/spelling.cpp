#include "table/spelling.hpp"

#include <fmt/format.h>

#include <array>

#include "core/constants.hpp"
#include "core/guest.hpp"
#include "core/numbers.hpp"

namespace mrts {

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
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
