#pragma once

#include <memory>
#include <unordered_map>

#include "table/codes.hpp"
#include "table/layout.hpp"
#include "table/records.hpp"

namespace mrts {

/// Sorts the cells of each record into the columns of a table.
class TableBuilder {
 public:
  TableBuilder(const std::string& name, const Layout& layout, const TableOptions& options);

  [[nodiscard]] double bytes() const;

  void add(const TextRecord& record);

  /// Labels are numbered in the order in which they come.
  [[nodiscard]] bool reads_in_any_order() const;

  /// Takes the rows that others have read, of the lines that follow.
  void append(const std::vector<std::optional<TableBuilder>>& later);

  Table finish() &&;

 private:
  using LabelPositions = std::unordered_map<std::string, Index>;
  // How the cells of a column are taken.
  struct ColumnReading {
    char decimal = 0;                        // Zero if either mark may be.
    std::unique_ptr<LabelPositions> labels;  // Null for numbers.
    bool stores_numbers = false;
    std::string_view hemispheres;  // Empty unless it may hold angles.
  };

  [[noreturn]] void refuse(const TextRecord& record, std::string_view why) const;

  // A line that starts with # but has the shape of the data is data: its label may be "#12".
  [[nodiscard]] bool is_comment(const TextRecord& record) const;

  [[nodiscard]] bool means_missing(std::string_view cell) const;

  static double note(std::optional<Cell>& first, std::string_view cell, Index line);

  static double word(Column& column, std::string_view cell, Index line);

  // With the decimal mark that it has, if that can be the column's.
  static std::optional<std::pair<double, char>> parse(std::string_view text, char decimal);

  double number(Column& column, const ColumnReading& reading, std::string_view cell,
                Index line) const;

  double label(Column& column, LabelPositions& positions, std::string_view cell, Index line) const;

  const TableOptions& options_;
  DeclaredCodes codes_;
  Index first_line_;
  bool commas_are_decimal_;
  std::vector<ColumnReading> readings_;
  Table table_;
};

}  // namespace mrts
