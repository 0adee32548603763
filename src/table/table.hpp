#pragma once

/// Tables as people save them. docs/tables.md lists the forms that are understood.

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

struct TableOptions {
  std::optional<char> delimiter;  ///< Unset, it is detected.
  std::optional<char> decimal;    ///< '.' or ','; unset, it is detected.
  Index skip_lines = 0;
  std::vector<std::string> missing;  ///< Further spellings of "no value".
  std::string label_column;          ///< A column whose cells are to be kept as text.
};

/// A cell to point at in a message.
struct Cell {
  Index line = 0;
  std::string text;
};

struct Column {
  std::string name;
  /// NaN for what is missing or not a number. In the label column, positions in `labels`.
  std::vector<double> numbers;
  std::vector<std::string> labels;
  std::vector<Index> censored;  ///< The rows whose number is a limit, as in <0.5.
  std::optional<Cell> first_censored;
  bool has_number = false;
  std::optional<Cell> first_missing;
  std::optional<Cell> first_word;
  std::optional<Cell> first_point;  ///< The first number with a decimal point.
  std::optional<Cell> first_comma;
  bool commas_may_group_thousands = true;  ///< Every comma so far looked like that in 12,345.
};

struct Table {
  std::string name;         ///< Of its file.
  bool has_header = false;  ///< Without one, the columns are named 1, 2, 3, …
  Index title_lines = 0;    ///< Lines above the header that were not comments.
  std::vector<Column> columns;

  [[nodiscard]] Index rows() const { return static_cast<Index>(columns.front().numbers.size()); }
  /// The column of this name, in any letter case.
  /// @throws InvalidInput if there are several.
  [[nodiscard]] std::optional<Index> find(std::string_view column) const;
  /// The same for many, in one pass over the columns.
  [[nodiscard]] std::vector<std::optional<Index>> find_each(
      const std::vector<std::string>& names) const;
  /// The same or, failing that, the column with this number from 1.
  [[nodiscard]] std::optional<Index> find_or_count(std::string_view column) const;

  /// The given columns as a matrix, with NaN where a value is missing.
  /// @throws InvalidInput at a cell that is not a number, or if decimal marks are ambiguous.
  [[nodiscard]] Matrix numbers(const std::vector<Index>& which) const;
  /// The same, but a cell may be censored. `censored` is then 1 there, and 0 elsewhere; it is left
  /// empty if none is.
  [[nodiscard]] Matrix values(const std::vector<Index>& which, Matrix& censored) const;
  /// As numbers(), but a missing value is an error too, whose message ends in `need`.
  [[nodiscard]] Matrix complete_numbers(const std::vector<Index>& which,
                                        std::string_view need) const;

  /// Throws the InvalidInput that points at `cell` of `column`.
  [[noreturn]] void reject(const Column& column, const Cell& cell, std::string_view advice) const;
};

/// Reads delimited text or a NumPy .npy array with at least one row; "-" is standard input.
/// @throws FileError, InvalidInput.
Table read_table(const std::string& path, const TableOptions& options = {});
/// The same for bytes in memory.
Table parse_table(std::string_view bytes, const std::string& name,
                  const TableOptions& options = {});

}  // namespace mrts
