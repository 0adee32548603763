#pragma once

/// The little of NetCDF that mrts reads. The module behind it uses nothing else of mrts.

#include "../grid_file.hpp"
#include "mrts/export.h"

namespace mrts::cli {

struct StoredDimension {
  std::string name;
  Index size = 0;
};

struct StoredVariable {
  std::string name;
  std::string group;  ///< Such as "forecast/", or empty.
  /// Among those of the file. The length of a text is none of them.
  std::vector<Index> dimensions;
  Attributes attributes;
  bool is_text = false;

  /// An attribute. Each is empty if there is none of that type.
  [[nodiscard]] std::string text(const std::string& attribute) const {
    return of_type<std::string>(attribute);
  }
  [[nodiscard]] std::vector<double> numbers(const std::string& attribute) const {
    return of_type<std::vector<double>>(attribute);
  }

 private:
  template <class Type>
  [[nodiscard]] Type of_type(const std::string& attribute) const {
    const auto found = attributes.find(attribute);
    const Type* value = found == attributes.end() ? nullptr : std::get_if<Type>(&found->second);
    return value != nullptr ? *value : Type();
  }
};

/// Each function throws FileError.
class NetcdfSource {
 public:
  virtual ~NetcdfSource() = default;
  /// A box of one of the `variables`, with its last dimension changing fastest. It is unpacked, and
  /// has NaN for what is missing or not valid.
  [[nodiscard]] virtual std::vector<double> read(const StoredVariable& variable,
                                                 const std::vector<Index>& start,
                                                 const std::vector<Index>& count) const = 0;
  /// The same for one that is text.
  [[nodiscard]] virtual std::vector<std::string> read_text(
      const StoredVariable& variable, const std::vector<Index>& start,
      const std::vector<Index>& count) const = 0;

  std::vector<StoredDimension> dimensions;
  std::vector<StoredVariable> variables;  ///< Of numbers or text, in all groups.
};

}  // namespace mrts::cli

/// The caller owns the result.
/// @throws FileError unless it is a local file, and whole.
extern "C" MRTS_API mrts::cli::NetcdfSource* mrts_open_netcdf(const std::string& path);
