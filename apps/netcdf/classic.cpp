#include "classic.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <vector>

#include "mrts/error.hpp"

namespace mrts::cli {
namespace {

// Sizes are doubles here, so that those of a damaged header cannot overflow.
double padded(double bytes) {
  return 4 * std::ceil(bytes / 4);
}

class ClassicHeader {
 public:
  explicit ClassicHeader(const std::string& path)
      : path_(path),
        file_(path, std::ios::binary),
        size_(static_cast<double>(std::filesystem::file_size(path))) {}

  void check() {
    std::array<char, 4> magic{};
    if (!file_.read(magic.data(), magic.size()) || std::string(magic.data(), 3) != "CDF") return;
    count_bytes_ = magic[3] == 5 ? 8 : 4;
    const double records = count();
    std::vector<double> dimensions;
    for (auto left = list(); left > 0; --left) {
      skip(count());
      dimensions.push_back(count());
    }
    skip_attributes();

    double end = 0;
    double first_record_end = 0;
    std::vector<double> parts;  // Of a record.
    for (auto left = list(); left > 0; --left) {
      const auto [entries, is_record] = shape(dimensions);
      skip_attributes();
      const double bytes = entries * type_bytes();
      count();  // Its size again, which may have overflowed.
      double& last = is_record ? first_record_end : end;
      last = std::max(last, number(magic[3] == 1 ? 4 : 8) + bytes);
      if (is_record) parts.push_back(bytes);
    }
    double record = 0;
    for (const double bytes : parts) record += parts.size() == 1 ? bytes : padded(bytes);
    if (records > 0) end = std::max(end, first_record_end + (records - 1) * record);
    if (end > size_) {
      refuse("it has " + std::to_string(std::llround(size_)) + " of its " +
             std::to_string(std::llround(std::min(end, 1e18))) + " bytes");
    }
  }

 private:
  [[noreturn]] void refuse(const std::string& sign = "its header is not whole") const {
    throw FileError(path_ + " is cut short: " + sign + "; fetch or write it again");
  }

  double number(int bytes) {
    double value = 0;
    for (int i = 0; i < bytes; ++i) value = 256 * value + file_.get();
    if (!file_) refuse();
    return value;
  }

  double count() { return number(count_bytes_); }

  // Of things that each take a byte or more.
  long long entries() {
    const double many = count();
    if (many > size_) refuse();
    return std::llround(many);
  }

  // The length of one of dimensions, attributes or variables.
  long long list() {
    number(4);
    return entries();
  }

  void skip(double bytes) {
    if (bytes > size_) refuse();
    file_.seekg(std::llround(padded(bytes)), std::ios::cur);
  }

  double type_bytes() {
    constexpr std::array<double, 12> kBytes = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const auto type = static_cast<std::size_t>(number(4));
    if (type >= kBytes.size()) refuse();
    return kBytes[type];
  }

  void skip_attributes() {
    for (auto left = list(); left > 0; --left) {
      skip(count());
      const double bytes = type_bytes();
      skip(bytes * count());
    }
  }

  // A variable's entries, in one record if it has the record dimension; and whether it has.
  std::pair<double, bool> shape(const std::vector<double>& dimensions) {
    skip(count());
    std::pair<double, bool> result(1, false);
    for (auto left = entries(); left > 0; --left) {
      const auto dimension = static_cast<std::size_t>(entries());
      if (dimension >= dimensions.size()) refuse();
      result.first *= std::max(dimensions[dimension], 1.0);
      result.second = result.second || dimensions[dimension] == 0;
    }
    return result;
  }

  std::string path_;
  std::ifstream file_;
  double size_;
  int count_bytes_ = 4;
};

}  // namespace

void require_whole_if_classic(const std::string& path) {
  ClassicHeader(path).check();
}

}  // namespace mrts::cli
