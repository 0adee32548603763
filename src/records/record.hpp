#pragma once

#include <map>
#include <string>
#include <variant>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Named values: what a basis or a model writes of itself, free of any file format.
///
/// Every getter throws FormatError if the field is absent or not as expected.
class Record {
 public:
  using Texts = std::vector<std::string>;
  using Value = std::variant<Index, double, std::string, Texts, Matrix, std::vector<Record>>;
  /// As an expected size: any.
  static constexpr Index kAny = -1;

  Record& set(const std::string& key, Value value);
  Record& set(const std::string& key, Record child);

  [[nodiscard]] bool has(const std::string& key) const { return fields_.count(key) > 0; }
  [[nodiscard]] Index integer(const std::string& key) const;
  [[nodiscard]] double number(const std::string& key) const;
  [[nodiscard]] double positive(const std::string& key) const;
  [[nodiscard]] bool flag(const std::string& key) const { return integer(key) != 0; }
  [[nodiscard]] const std::string& text(const std::string& key) const;
  [[nodiscard]] Texts texts(const std::string& key) const;
  /// A matrix of finite entries with the given shape.
  [[nodiscard]] const Matrix& matrix(const std::string& key, Index rows, Index cols) const;
  /// The same, with every entry from `least` to below `bound`.
  [[nodiscard]] const Matrix& matrix_within(const std::string& key, Index rows, Index cols,
                                            double least, double bound) const;
  /// A column of positions in `seen` that are not yet set there. It sets them.
  [[nodiscard]] std::vector<Index> distinct_indices(const std::string& key,
                                                    std::vector<bool>& seen) const;
  [[nodiscard]] const Record& child(const std::string& key) const;
  [[nodiscard]] const std::vector<Record>& children(const std::string& key) const;

  /// The one of `options` whose to_string is the text under `key`.
  template <class Enum>
  [[nodiscard]] Enum choice(const std::string& key, std::initializer_list<Enum> options) const {
    for (const Enum option : options) {
      if (to_string(option) == text(key)) return option;
    }
    reject(key);
  }

  [[nodiscard]] const std::map<std::string, Value>& fields() const { return fields_; }

  /// Throws the FormatError for a field that makes no sense.
  [[noreturn]] static void reject(const std::string& key);

 private:
  template <class T>
  const T& get(const std::string& key) const;

  std::map<std::string, Value> fields_;
};

}  // namespace mrts
