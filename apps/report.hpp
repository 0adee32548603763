#pragma once

#include <string>
#include <variant>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts::cli {

/// A summary that is written once for people, as aligned lines, and once for programs, as JSON.
class Report {
 public:
  /// A type of its own, so that a string literal never becomes a bool.
  struct Flag {
    bool value;
  };
  using Value = std::variant<Index, double, Flag, std::string, std::vector<double>,
                             std::vector<std::string>, Report, std::vector<Report>>;

  /// A line of the readable form.
  Report& line(std::string label, std::string text);
  /// A member of the JSON form. It replaces an earlier one of the same key.
  Report& field(std::string key, Value value);

  /// Writes one form to standard output.
  void print(bool as_json) const;

  struct Field;
  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }

 private:
  std::vector<std::pair<std::string, std::string>> lines_;
  std::vector<Field> fields_;
};

struct Report::Field {
  std::string key;
  Value value;
};

/// "a, b, c", or "a, b, …, z (26 in all)" if there are many.
std::string brief_list(const std::vector<std::string>& names);

}  // namespace mrts::cli
