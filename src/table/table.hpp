#pragma once

/// Tables as people save them. docs/tables.md lists the forms that are understood.

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/constants.hpp"
#include "mrts/model.hpp"
#include "table/lines.hpp"

namespace mrts {

struct TableOptions {
  std::optional<char> delimiter;  ///< Unset, it is detected.
  std::optional<char> decimal;    ///< '.' or ','; unset, it is detected.
  Index skip_lines = 0;
  std::vector<std::string> missing;        ///< Further spellings of "no value".
  std::vector<std::string> label_columns;  ///< Those whose cells are to be kept as text.
  /// Those that may hold degrees and minutes, besides any that are named as longitude or latitude.
  std::vector<std::string> angle_columns;
  bool keeps_codes = false;         ///< Whether an undeclared -9999 is taken as it is.
  bool keeps_text = false;          ///< Whether every cell is also kept as it is spelled.
  double memory_limit = kInfinity;  ///< For what a compressed file expands to.
};

/// A cell to point at in a message.
struct Cell {
  Index line = 0;
  std::string text;
};

struct Column {
  std::string name;
  std::string unit;           ///< From a row of units, or from a name such as "depth (m)".
  std::string source;         ///< The raster that it was taken from, if it is not the table's own.
  bool is_ancillary = false;  ///< Whether its file shows that it does not hold the values.
  /// NaN for what is missing or not a number. In a label column, positions in `labels`.
  std::vector<double> numbers;
  std::vector<std::string> labels;
  std::vector<std::string> texts;  ///< Of each row, under TableOptions::keeps_text.
  /// A hash of each row's word, or zero, up to the last row that has one.
  std::vector<std::uint32_t> word_hashes;
  std::vector<Index> censored;  ///< The rows whose number is a limit, as in <0.5.
  /// Likewise, as in >999, which is an instrument's range and never a code for no value.
  std::vector<Index> above;
  std::optional<Cell> first_censored;  ///< Of either kind.
  bool has_number = false;
  bool has_angles = false;  ///< Whether some are written in degrees and minutes, or the like.
  std::optional<Cell> first_missing;
  std::optional<Cell> first_word;
  bool has_several_words = false;
  std::optional<Cell> first_point;  ///< The first number with a decimal point.
  std::optional<Cell> first_comma;
  bool commas_may_group_thousands = true;  ///< Every comma so far looked like that in 12,345.

  /// Appends a number from a binary file.
  void add(double number, bool is_code, Index line);
  /// Appends the rows that follow in the same text. Neither has labels.
  void append(const Column& later);
  /// Leaves these rows, which may repeat, and the labels that they have, in order of first
  /// appearance.
  void select(const std::vector<Index>& rows);
};

struct Table {
  std::string name;         ///< Of its file. Empty if all its columns are from rasters.
  bool has_header = false;  ///< Without one, the columns are named 1, 2, 3, …
  Index title_lines = 0;    ///< Lines above the header that were not comments.
  Index units_line = 0;     ///< Zero if there is none.
  std::string crs;          ///< The coordinate system, if the file has one.
  /// The columns that the file itself gives as east and north, which are those in `crs`; and then
  /// any that tells its levels apart.
  std::vector<Index> coordinates;
  std::string how_to_choose_level;  ///< Advice, if one of those can be read alone.
  std::string time_column;          ///< Set if the file itself says that it is a long table.
  Calendar calendar = Calendar::gregorian;  ///< Of its dates.
  TableOptions options;                     ///< That it was read with.
  Lines lines;
  std::vector<Column> columns;

  [[nodiscard]] Index rows() const { return static_cast<Index>(columns.front().numbers.size()); }
  /// The column of this name, in any letter case, and with or without its unit.
  /// @throws InvalidInput if there are several.
  [[nodiscard]] std::optional<Index> find(std::string_view column) const;
  /// The same for many, in one pass over the columns.
  [[nodiscard]] std::vector<std::optional<Index>> find_each(
      const std::vector<std::string>& names) const;
  /// The same or, failing that, the column with this number from 1.
  [[nodiscard]] std::optional<Index> find_or_count(std::string_view column) const;

  /// The `taken` columns, and then the ancillary ones.
  [[nodiscard]] std::vector<Index> with_ancillary(std::vector<Index> taken) const;
  /// Frees a name for a new column: any that has it gets "input_" in front.
  void free_name(const std::string& column);

  /// The given columns as a matrix, with NaN where a value is missing.
  /// @throws InvalidInput at a cell that is not a number, or seems a code for no value, or if
  /// decimal marks are ambiguous.
  [[nodiscard]] Matrix numbers(const std::vector<Index>& which) const;
  /// The same, but a cell may be a limit. `censored` is 1 where the truth is below it, and `above`
  /// where it is above. Each is 0 elsewhere, and is left empty if it has no 1.
  [[nodiscard]] Matrix values(const std::vector<Index>& which, Matrix& censored,
                              Matrix& above) const;

  /// For a binary file: gives the label columns the spellings of their numbers.
  void make_labels();
  /// Removes the rows that lack a value in any of these columns, and returns how many.
  Index drop_incomplete(const std::vector<Index>& which);

  /// The cell of a row, as far as it is still known.
  [[nodiscard]] Cell cell(const Column& column, Index row) const;
  /// Throws the InvalidInput that points at `cell` of `column`.
  [[noreturn]] void reject(const Column& column, const Cell& cell, std::string_view advice) const;
};

/// Reads delimited text or a NumPy .npy array with at least one row; "-" is standard input.
/// @throws FileError, InvalidInput.
Table read_table(const std::string& path, const TableOptions& options = {});
/// The same for bytes in memory.
Table parse_table(std::string_view bytes, const std::string& name,
                  const TableOptions& options = {});

/// Gives the cells of the next row as text, or returns false after the last.
using RowSource = std::function<bool(std::vector<std::string>&)>;

/// A sheet of a workbook, whose title, header and cells are taken as those of text would be.
Table read_sheet(const RowSource& next, const std::string& name, const TableOptions& options = {});

/// A column that a file declares.
struct DeclaredColumn {
  std::string name;
  bool is_numeric = false;  ///< Then its cells have a decimal point, whatever the options say.
};

/// Rows with a cell for each of the `fields`.
Table read_features(const std::vector<DeclaredColumn>& fields, const RowSource& next,
                    const std::string& name, const TableOptions& options = {});

}  // namespace mrts
