// Reading variables, with the attribute conventions for packed and missing values.

#include "source.hpp"

#include <netcdf.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <memory>

#include "../local_file.hpp"
#include "classic.hpp"

namespace mrts::cli {
namespace {

constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();
constexpr double kUnbounded = std::numeric_limits<double>::infinity();

using Name = std::array<char, NC_MAX_NAME + 1>;

bool is_real(nc_type type) {
  return type == NC_FLOAT || type == NC_DOUBLE;
}

// What the library fills unwritten cells with. Every value of a byte is taken for data.
double default_fill(nc_type type) {
  switch (type) {
    case NC_SHORT: return NC_FILL_SHORT;
    case NC_USHORT: return NC_FILL_USHORT;
    case NC_INT: return NC_FILL_INT;
    case NC_UINT: return NC_FILL_UINT;
    case NC_INT64: return static_cast<double>(NC_FILL_INT64);
    case NC_UINT64: return static_cast<double>(NC_FILL_UINT64);
    case NC_FLOAT: return NC_FILL_FLOAT;
    case NC_DOUBLE: return NC_FILL_DOUBLE;
    default: return kNoValue;
  }
}

// From a stored number to what it means.
class Decoder {
 public:
  // `has_real_range` tells whether the limits of valid values are of a floating-point type.
  Decoder(const StoredVariable& variable, nc_type type, bool has_real_range) : type_(type) {
    const auto number = [&](const char* name, double otherwise) {
      const std::vector<double> given = numbers_of(variable, name);
      return given.empty() ? otherwise : given.front();
    };
    factor_ = number("scale_factor", 1);
    offset_ = number("add_offset", 0);
    std::vector<double> range = variable.numbers("valid_range");
    if (range.size() != 2)
      range = {number("valid_min", -kUnbounded), number("valid_max", kUnbounded)};
    // CF wants the limits as they are stored, but many files give real ones for packed integers.
    has_unpacked_range_ = has_real_range && !is_real(type) && (factor_ != 1 || offset_ != 0);

    const std::string flag = variable.text("_Unsigned");
    const bool has_unsigned_range = type == NC_BYTE && !has_unpacked_range_ && range[0] >= 0 &&
                                    range[1] > NC_MAX_BYTE && range[1] <= NC_MAX_UBYTE;
    if (flag == "true" || flag == "True" || has_unsigned_range) {
      const int bits = type == NC_BYTE ? 8 : type == NC_SHORT ? 16 : type == NC_INT ? 32 : 64;
      if (!is_real(type)) wrap_ = std::ldexp(1, bits);
    }
    for (const int end : {0, 1})
      valid_[end] = has_unpacked_range_ ? range[end] : as_stored(range[end]);
    missing_ = numbers_of(variable, "missing_value");
    missing_.push_back(number("_FillValue", default_fill(type)));
    for (double& code : missing_) code = as_stored(code);
  }

  double operator()(double stored) const {
    if (stored < 0) stored += wrap_;
    const double value = offset_ + factor_ * stored;
    // Packing may round a value at a limit to just beyond it.
    const double slack = has_unpacked_range_ ? std::abs(factor_) / 2 : 0;
    const double tested = has_unpacked_range_ ? value : stored;
    const bool is_valid = std::isfinite(value) && !(tested < valid_[0] - slack) &&
                          !(tested > valid_[1] + slack) &&
                          std::find(missing_.begin(), missing_.end(), stored) == missing_.end();
    return is_valid ? value : kNoValue;
  }

 private:
  // Some files give a number as text.
  static std::vector<double> numbers_of(const StoredVariable& variable, const char* name) {
    const std::string text = variable.text(name);
    char* end = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    return end != text.c_str() ? std::vector{number} : variable.numbers(name);
  }

  // An attribute may be of a wider type than its variable.
  [[nodiscard]] double as_stored(double number) const {
    if (type_ == NC_FLOAT && std::abs(number) <= std::numeric_limits<float>::max())
      return static_cast<float>(number);
    return number < 0 && number >= -wrap_ / 2 ? number + wrap_ : number;
  }

  nc_type type_;
  double factor_ = 1;
  double offset_ = 0;
  double wrap_ = 0;  // What a negative number lacks, if the variable is unsigned.
  bool has_unpacked_range_ = false;
  std::array<double, 2> valid_{};
  std::vector<double> missing_;
};

class OpenNetcdf final : public NetcdfSource {
 public:
  explicit OpenNetcdf(std::string path) : path_(std::move(path)) {
    const std::string local = local_file(path_);
    require_whole_if_classic(path_);
    check(nc_open(local.c_str(), NC_NOWRITE, &root_));
  }
  OpenNetcdf(const OpenNetcdf&) = delete;
  OpenNetcdf& operator=(const OpenNetcdf&) = delete;
  ~OpenNetcdf() override { nc_close(root_); }

  void list() { list_group(root_, ""); }

  std::vector<double> read(const StoredVariable& variable, const std::vector<Index>& start,
                           const std::vector<Index>& count) const override {
    const Handle& own = handles_[&variable - variables.data()];
    std::vector<double> values(product(count));
    if (values.empty()) return values;
    check(nc_get_vara_double(own.group, own.id, sizes(start, 0).data(), sizes(count, 1).data(),
                             values.data()));
    const Decoder decode(variable, own.type, own.has_real_range);
    for (double& value : values) value = decode(value);
    return values;
  }

  std::vector<std::string> read_text(const StoredVariable& variable,
                                     const std::vector<Index>& start,
                                     const std::vector<Index>& count) const override {
    const Handle& own = handles_[&variable - variables.data()];
    std::vector<std::string> texts(product(count));
    if (texts.empty() || own.width == 0) return texts;
    const std::vector<std::size_t> first = sizes(start, 0);
    const std::vector<std::size_t> extent = sizes(count, own.width);
    if (own.type == NC_STRING) {
      std::vector<char*> strings(texts.size());
      check(nc_get_vara_string(own.group, own.id, first.data(), extent.data(), strings.data()));
      for (std::size_t i = 0; i < texts.size(); ++i) texts[i] = strings[i] ? strings[i] : "";
      nc_free_string(strings.size(), strings.data());
      return texts;
    }
    std::string all(texts.size() * own.width, '\0');
    check(nc_get_vara_text(own.group, own.id, first.data(), extent.data(), all.data()));
    for (std::size_t i = 0; i < texts.size(); ++i)
      texts[i] = before_nul(all.substr(i * own.width, own.width));
    return texts;
  }

 private:
  struct Handle {
    int group = 0;
    int id = 0;
    nc_type type = NC_NAT;
    std::size_t width = 1;  // Of a text of characters.
    bool has_real_range = false;
  };

  void check(int status) const {
    if (status == NC_NOERR) return;
    throw FileError("cannot read " + path_ + " (" + nc_strerror(status) +
                    "); if it is cut short or damaged, fetch or write it again");
  }

  static std::string before_nul(const std::string& text) { return text.substr(0, text.find('\0')); }

  static std::size_t product(const std::vector<Index>& count) {
    std::size_t all = 1;
    for (const Index side : count) all *= side;
    return all;
  }

  // With one more, for the characters of a text. The library ignores it otherwise.
  static std::vector<std::size_t> sizes(const std::vector<Index>& given, std::size_t last) {
    std::vector<std::size_t> all(given.begin(), given.end());
    all.push_back(last);
    return all;
  }

  void list_group(int group, const std::string& prefix) {
    int count = 0;
    check(nc_inq_nvars(group, &count));
    for (int id = 0; id < count; ++id) add_variable({group, id}, prefix);
    check(nc_inq_grps(group, &count, nullptr));
    std::vector<int> children(count);
    if (count > 0) check(nc_inq_grps(group, nullptr, children.data()));
    for (const int child : children) {
      Name name{};
      check(nc_inq_grpname(child, name.data()));
      list_group(child, prefix + name.data() + "/");
    }
  }

  void add_variable(Handle own, const std::string& prefix) {
    Name name{};
    int rank = 0;
    int attributes = 0;
    check(nc_inq_var(own.group, own.id, name.data(), &own.type, &rank, nullptr, &attributes));
    if (own.type > NC_STRING) return;  // A type that the file defines.
    StoredVariable variable{
        name.data(), prefix, {}, {}, own.type == NC_CHAR || own.type == NC_STRING};
    std::vector<int> ids(rank);
    if (rank > 0) check(nc_inq_vardimid(own.group, own.id, ids.data()));
    for (const int id : ids) {
      std::size_t size = 0;
      check(nc_inq_dim(own.group, id, name.data(), &size));
      if (id >= static_cast<int>(dimensions.size())) dimensions.resize(id + 1);
      dimensions[id] = {name.data(), static_cast<Index>(size)};
      variable.dimensions.push_back(id);
    }
    if (own.type == NC_CHAR && rank > 0) {
      own.width = dimensions[ids.back()].size;
      variable.dimensions.pop_back();
    }
    for (int i = 0; i < attributes; ++i) add_attribute(own, i, variable.attributes);
    // So that a chunk is not unpacked again for each window. A classic file has no chunks.
    constexpr std::size_t kCacheBytes = std::size_t{128} << 20U;
    constexpr std::size_t kCacheSlots = 1009;
    nc_set_var_chunk_cache(own.group, own.id, kCacheBytes, kCacheSlots, 0.75F);
    variables.push_back(std::move(variable));
    handles_.push_back(own);
  }

  void add_attribute(Handle& own, int number, Attributes& attributes) const {
    Name buffer{};
    nc_type type = NC_NAT;
    std::size_t size = 0;
    check(nc_inq_attname(own.group, own.id, number, buffer.data()));
    const std::string name = buffer.data();
    check(nc_inq_att(own.group, own.id, name.c_str(), &type, &size));
    if (size == 0 || type > NC_STRING) return;
    if (type == NC_CHAR) {
      std::string text(size, '\0');
      check(nc_get_att_text(own.group, own.id, name.c_str(), text.data()));
      attributes[name] = before_nul(text);
    } else if (type == NC_STRING) {
      std::vector<char*> strings(size);
      check(nc_get_att_string(own.group, own.id, name.c_str(), strings.data()));
      std::string text;
      for (const char* part : strings)
        text.append(text.empty() ? "" : " ").append(part ? part : "");
      nc_free_string(size, strings.data());
      attributes[name] = text;
    } else {
      std::vector<double> numbers(size);
      check(nc_get_att_double(own.group, own.id, name.c_str(), numbers.data()));
      attributes[name] = numbers;
      if (name.rfind("valid_", 0) == 0) own.has_real_range = is_real(type);
    }
  }

  std::string path_;
  int root_ = -1;
  std::vector<Handle> handles_;  // Of each variable.
};

}  // namespace
}  // namespace mrts::cli

mrts::cli::NetcdfSource* mrts_open_netcdf(const std::string& path) {
  auto file = std::make_unique<mrts::cli::OpenNetcdf>(path);
  file->list();
  return file.release();
}
