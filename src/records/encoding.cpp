#include "records/encoding.hpp"

#include <fmt/format.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "core/views.hpp"
#include "mrts/error.hpp"
#include "records/checksum.hpp"
#include "system/memory.hpp"

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "files hold little-endian doubles");

namespace mrts {
namespace {

using Json = nlohmann::json;

// The self-describing CBOR tag, an array of four, and its first item. The version and checksum
// always take five bytes, so both are found, and the file verified, before anything is parsed.
constexpr std::string_view kSignature = "\xD9\xD9\xF7\x84\x6Amrts model";
constexpr std::size_t kWordBytes = 5;

std::string word_bytes(std::uint32_t word) {
  std::string bytes = "\x1A";
  for (const unsigned shift : {24U, 16U, 8U, 0U}) bytes.push_back(static_cast<char>(word >> shift));
  return bytes;
}

std::uint32_t read_word(std::string_view bytes) {
  std::uint32_t word = 0;
  for (const char byte : bytes.substr(1, 4)) word = word << 8U | static_cast<unsigned char>(byte);
  return word;
}

// The parser recurses without limit, so first make sure that the bytes are shallow CBOR of definite
// lengths, as encode_model writes. Returns where the item at `at` ends.
std::size_t skip_item(std::string_view bytes, std::size_t at, int depth) {
  constexpr int kDeepest = 16;
  const auto need = [](bool condition) {
    if (!condition) throw FormatError("it is corrupt: its fields are malformed");
  };
  need(at < bytes.size() && depth <= kDeepest);
  const auto head = static_cast<unsigned char>(bytes[at++]);
  const unsigned type = head >> 5U;
  std::uint64_t count = head & 31U;
  need(count < 28 && type != 6);
  if (count >= 24) {
    const std::size_t width = std::size_t{1} << (count - 24);
    need(width <= bytes.size() - at);
    count = 0;
    for (const char byte : bytes.substr(at, width))
      count = count << 8U | static_cast<unsigned char>(byte);
    at += width;
  }
  if (type < 2 || type == 7) return at;  // A number.
  need(count <= bytes.size() - at);
  if (type < 4) return at + count;  // Bytes or text.
  for (std::uint64_t i = 0; i < (type == 5 ? 2 : 1) * count; ++i)
    at = skip_item(bytes, at, depth + 1);
  return at;
}

Json to_json(const Record& record);

struct ValueToJson {
  template <class Plain>
  Json operator()(const Plain& value) const {
    return value;
  }
  Json operator()(const Matrix& matrix) const {
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(matrix.data());
    return {{"rows", matrix.rows()},
            {"cols", matrix.cols()},
            {"data", Json::binary({bytes, bytes + matrix.size() * sizeof(double)})}};
  }
  Json operator()(const std::vector<Record>& records) const {
    Json list = Json::array();
    for (const Record& record : records) list.push_back(to_json(record));
    return list;
  }
};

Json to_json(const Record& record) {
  Json map = Json::object();
  for (const auto& [key, value] : record.fields()) map[key] = std::visit(ValueToJson{}, value);
  return map;
}

// Nearly all the bytes of a large model.
std::size_t matrix_bytes(const Record& record) {
  std::size_t total = 0;
  for (const auto& [key, value] : record.fields()) {
    if (const auto* matrix = std::get_if<Matrix>(&value)) total += matrix->size() * sizeof(double);
    if (const auto* children = std::get_if<std::vector<Record>>(&value)) {
      for (const Record& child : *children) total += matrix_bytes(child);
    }
  }
  return total;
}

Matrix matrix_from_json(const std::string& key, const Json& map) {
  const auto rows = map.at("rows").get<Index>();
  const auto cols = map.at("cols").get<Index>();
  const Json::binary_t& bytes = map.at("data").get_binary();
  const Index entries = length(bytes) / Index{sizeof(double)};
  // No data vouch for the other side of an empty matrix.
  constexpr Index kLongestEmptySide = 1 << 24;
  const bool is_hollow = entries == 0 && std::max(rows, cols) > kLongestEmptySide;
  if (rows < 0 || cols < 0 || is_hollow || (cols > 0 && rows > entries / cols) ||
      rows * cols * sizeof(double) != bytes.size()) {
    Record::reject(key);
  }
  Matrix matrix(rows, cols);
  if (!matrix.empty()) std::memcpy(matrix.data(), bytes.data(), bytes.size());
  return matrix;
}

Record record_from_json(const Json& map) {
  Record record;
  for (const auto& [key, value] : map.get_ref<const Json::object_t&>()) {
    if (value.is_number_integer()) {
      record.set(key, value.get<Index>());
    } else if (value.is_number()) {
      record.set(key, value.get<double>());
    } else if (value.is_string()) {
      record.set(key, value.get<std::string>());
    } else if (value.is_object()) {
      record.set(key, matrix_from_json(key, value));
    } else if (!value.empty() && value.front().is_string()) {
      record.set(key, value.get<Record::Texts>());
    } else {
      std::vector<Record> children;
      for (const Json& child : value) children.push_back(record_from_json(child));
      record.set(key, std::move(children));
    }
  }
  return record;
}

}  // namespace

std::string encode_model(const Record& fields) {
  std::string bytes(kSignature);
  constexpr std::size_t kUsualRest = 1 << 16;  // Names and single numbers.
  bytes.reserve(matrix_bytes(fields) + kUsualRest);
  prefer_huge_pages(bytes.data(), bytes.capacity());
  bytes += word_bytes(kModelFormat);
  Json::to_cbor(to_json(fields), bytes);
  bytes += word_bytes(checksum(bytes));
  return bytes;
}

Record decode_model(std::string_view bytes) {
  if (bytes.substr(0, kSignature.size()) != kSignature.substr(0, bytes.size())) {
    throw FormatError("it is not an mrts model file");
  }
  const std::size_t header = kSignature.size() + kWordBytes;
  if (bytes.size() < header + kWordBytes) throw FormatError("it is truncated");
  const std::uint32_t version = read_word(bytes.substr(kSignature.size()));
  if (version > kModelFormat) {
    throw FormatError(
        fmt::format("it has format version {}, newer than this release's {}; upgrade mrts", version,
                    kModelFormat));
  }
  const std::string_view checked = bytes.substr(0, bytes.size() - kWordBytes);
  if (bytes.substr(checked.size()) != word_bytes(checksum(checked))) {
    throw FormatError("it is truncated or corrupt: its checksum does not match");
  }
  skip_item(checked, header, 0);
  try {
    return record_from_json(Json::from_cbor(checked.substr(header)));
  } catch (const Json::exception& error) {
    throw FormatError(fmt::format("it is corrupt: {}", error.what()));
  }
}

}  // namespace mrts
