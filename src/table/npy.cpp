#include "table/npy.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <cstring>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"
#include "table/codes.hpp"
#include "table/records.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";

struct ElementType {
  std::string_view code;
  Index bytes;
  double (*read)(const char*);
};

template <class Number>
constexpr ElementType element_type(std::string_view code) {
  return {code, sizeof(Number), [](const char* bytes) {
            Number value{};
            std::memcpy(&value, bytes, sizeof value);
            return static_cast<double>(value);
          }};
}

// IEEE 754's binary16.
double read_half(const char* bytes) {
  std::uint16_t bits = 0;
  std::memcpy(&bits, bytes, sizeof bits);
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  const double size = exponent == 31  ? (fraction == 0 ? kInfinity : kNaN)
                      : exponent == 0 ? std::ldexp(fraction, -24)
                                      : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 == 0 ? size : -size;
}

constexpr std::array kElementTypes = {
    element_type<double>("f8'"),        element_type<float>("f4'"),
    ElementType{"f2'", 2, read_half},   element_type<std::int64_t>("i8'"),
    element_type<std::int32_t>("i4'"),  element_type<std::int16_t>("i2'"),
    element_type<std::int8_t>("i1'"),   element_type<std::uint64_t>("u8'"),
    element_type<std::uint32_t>("u4'"), element_type<std::uint16_t>("u2'"),
    element_type<std::uint8_t>("u1'"),  element_type<std::uint8_t>("b1'")};

double read_element(const ElementType& type, const char* bytes, bool is_big_endian) {
  if (!is_big_endian) return type.read(bytes);
  std::array<char, sizeof(double)> reversed{};
  std::reverse_copy(bytes, bytes + type.bytes, reversed.begin());
  return type.read(reversed.data());
}

// What follows `key` in the header's Python dictionary.
std::string_view entry(std::string_view header, std::string_view key) {
  const std::size_t at = header.find(key);
  return at == std::string_view::npos ? "" : trim(header.substr(at + key.size()));
}

std::vector<Index> parse_shape(std::string_view text) {
  std::vector<Index> shape;
  text = text.substr(0, text.find(')'));
  while (text.size() > 1) {
    text = trim(text.substr(1));  // Past the bracket or comma.
    Index size = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), size);
    if (error != std::errc()) return {};
    shape.push_back(size);
    text.remove_prefix(stop - text.data());
  }
  return shape;
}

}  // namespace

bool is_npy(std::string_view bytes) {
  return bytes.substr(0, kMagic.size()) == kMagic;
}

Table parse_npy(std::string_view bytes, const std::string& name, const TableOptions& options) {
  constexpr std::size_t kLengthAt = 8;
  require(bytes.size() >= kLengthAt + 4, "{} is truncated", name);
  const std::size_t length_bytes = bytes[kMagic.size()] == 1 ? 2 : 4;
  std::uint32_t header_bytes = 0;
  std::memcpy(&header_bytes, &bytes[kLengthAt], length_bytes);
  bytes.remove_prefix(kLengthAt + length_bytes);
  const std::string_view header = bytes.substr(0, header_bytes);
  bytes.remove_prefix(header.size());

  // After a quote, the order of the bytes and then the code.
  const std::string_view descr = entry(header, "'descr':");
  const auto* type =
      std::find_if(kElementTypes.begin(), kElementTypes.end(), [&](const ElementType& known) {
        return descr.size() > 2 && descr.substr(2, known.code.size()) == known.code;
      });
  require(type != kElementTypes.end(), "{} does not hold plain numbers; save array.astype('<f8')",
          name);
  std::vector<Index> shape = parse_shape(entry(header, "'shape':"));
  if (shape.size() == 1) shape.push_back(1);
  require(shape.size() == 2 && shape[0] > 0 && shape[1] > 0,
          "{} must hold a vector or a matrix that is not empty", name);
  const Index rows = shape[0];
  const Index cols = shape[1];
  require(cols <= Index{kMostColumns}, "{} has more than {} columns", name, kMostColumns);
  require(rows <= length(bytes) / type->bytes / cols, "{} is truncated", name);
  const bool by_column = entry(header, "'fortran_order':").substr(0, 4) == "True";

  const DeclaredCodes codes(options);
  Table table;
  table.name = name;
  table.options = options;
  table.lines = Lines(Lines::Kind::array);
  for (Index i = 0; i < rows; ++i) table.lines.add(i + 1);
  table.columns.resize(cols);
  for (Index j = 0; j < cols; ++j) {
    Column& column = table.columns[j];
    column.name = std::to_string(j + 1);
    column.numbers.reserve(rows);
    for (Index i = 0; i < rows; ++i) {
      const char* element = &bytes[(by_column ? j * rows + i : i * cols + j) * type->bytes];
      const double value = read_element(*type, element, descr[1] == '>');
      column.add(value, codes.contains(value), i + 1);
    }
  }
  table.make_labels();
  return table;
}

std::string npy_header(Index rows, Index cols) {
  constexpr std::size_t kHeaderBytes = 128;  // Data must start at a multiple of 64.
  std::string header(kMagic);
  header += {'\x01', '\x00', static_cast<char>(kHeaderBytes - 10), '\x00'};
  header +=
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {}), }}", rows, cols);
  header.resize(kHeaderBytes, ' ');
  header.back() = '\n';
  return header;
}

}  // namespace mrts
