#pragma once

/// Delimited text as a sequence of records.

#include <string>
#include <string_view>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// Limits far above real tables, so that a file that is not one is refused quickly.
constexpr std::size_t kLongestLine = std::size_t{32} << 20U;
constexpr std::size_t kMostColumns = 1'000'000;

/// As a delimiter: any run of spaces and tabs.
constexpr char kBlanks = ' ';

struct TextRecord {
  Index line = 0;  ///< Where it starts, from 1.
  /// Trimmed and without their outer quotes; a doubled quote inside is still doubled.
  std::vector<std::string_view> cells;
  bool starts_with_quote = false;

  [[nodiscard]] bool is_blank() const;
  [[nodiscard]] bool starts_with_hash() const;
};

/// The text of a cell, in UTF-8 and with doubled quotes made single.
std::string cell_text(std::string_view cell);

/// The reverse, for UTF-8: with each quote doubled.
std::string with_doubled_quotes(std::string_view text);

/// Consecutive pieces of the start of `text`, each of whole records and, but for the last, of at
/// least `bytes`. They end before the first quote, since a line break may be within a cell from
/// there on.
std::vector<std::string_view> whole_records(std::string_view text, std::size_t bytes);
/// The lines of such a piece.
Index count_lines(std::string_view piece);

/// Splits text into records. Lines may end in LF, CRLF or CR.
class RecordSplitter {
 public:
  /// Unless `is_whole`, more text follows, and a last unfinished record is left unread.
  RecordSplitter(std::string_view text, char delimiter, bool is_whole, Index first_line)
      : text_(text), delimiter_(delimiter), is_whole_(is_whole), line_(first_line) {}

  /// Reads the next record, or returns false. A record stops growing just past kMostColumns.
  bool next(TextRecord& record);

  /// Bytes taken by the records returned so far, and the line that follows them.
  [[nodiscard]] std::size_t consumed() const { return position_; }
  [[nodiscard]] Index line() const { return line_; }

 private:
  [[nodiscard]] bool ends_cell(char c) const;
  [[nodiscard]] std::size_t skip_blanks(std::size_t at) const;
  [[nodiscard]] std::size_t closing_quote(std::size_t opening) const;

  std::string_view text_;
  char delimiter_;
  bool is_whole_;
  Index line_;
  std::size_t position_ = 0;
};

}  // namespace mrts
