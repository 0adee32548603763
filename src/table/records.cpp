#include "table/records.hpp"

#include <algorithm>

#include "table/text.hpp"

namespace mrts {

bool TextRecord::is_blank() const {
  // A table that was copied from Markdown has a fence around it.
  if (cells.size() == 1 && cells.front().substr(0, 3) == "```") return true;
  return std::all_of(cells.begin(), cells.end(),
                     [](std::string_view cell) { return cell.empty(); });
}

bool TextRecord::starts_with_hash() const {
  return !starts_with_quote && cells.front().substr(0, 1) == "#";
}

std::string cell_text(std::string_view cell) {
  std::string text;
  for (std::size_t i = 0; i < cell.size(); ++i) {
    text.push_back(cell[i]);
    if (cell.substr(i, 2) == "\"\"") ++i;
  }
  return as_utf8(text);
}

std::string with_doubled_quotes(std::string_view text) {
  std::string cell;
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell;
}

std::vector<std::string_view> whole_records(std::string_view text, std::size_t bytes) {
  text = text.substr(0, text.find('"'));
  text = text.substr(0, text.rfind('\n') + 1);
  std::vector<std::string_view> pieces;
  for (; !text.empty(); text.remove_prefix(pieces.back().size()))
    pieces.push_back(text.substr(0, text.find('\n', std::min(bytes, text.size() - 1)) + 1));
  return pieces;
}

Index count_lines(std::string_view piece) {
  Index lines = std::count(piece.begin(), piece.end(), '\n');
  for (std::size_t at = piece.find('\r'); at != std::string_view::npos;
       at = piece.find('\r', at + 1))
    lines += Index{piece[at + 1] != '\n'};
  return lines;
}

bool RecordSplitter::ends_cell(char c) const {
  return c == delimiter_ || c == '\n' || c == '\r' || (c == '\t' && delimiter_ == kBlanks);
}

std::size_t RecordSplitter::skip_blanks(std::size_t at) const {
  while (at < text_.size() && (text_[at] == ' ' || (text_[at] == '\t' && delimiter_ != '\t'))) ++at;
  return at;
}

std::size_t RecordSplitter::closing_quote(std::size_t opening) const {
  std::size_t quote = text_.find('"', opening + 1);
  while (quote != std::string_view::npos && text_.substr(quote, 2) == "\"\"") {
    quote = text_.find('"', quote + 2);
  }
  return quote;
}

bool RecordSplitter::next(TextRecord& record) {
  if (position_ == text_.size()) return false;
  record.line = line_;
  record.cells.clear();
  Index lines = 1;
  std::size_t at = skip_blanks(position_);
  record.starts_with_quote = text_.substr(at, 1) == "\"";
  const auto at_line_end = [&] {
    return at == text_.size() || text_[at] == '\n' || text_[at] == '\r';
  };

  while (true) {
    const std::size_t start = at;
    std::size_t quote = std::string_view::npos;
    if (at < text_.size() && text_[at] == '"') {
      quote = closing_quote(at);
      if (quote == std::string_view::npos) return false;
      lines += std::count(&text_[at], &text_[quote], '\n');
      at = quote + 1;
    }
    while (at < text_.size() && !ends_cell(text_[at])) ++at;

    // Text after the closing quote makes the quotes part of the cell.
    std::string_view cell = trim(text_.substr(start, at - start));
    if (quote != std::string_view::npos && cell.size() == quote + 1 - start) {
      cell = trim(cell.substr(1, cell.size() - 2));
    }
    if (record.cells.size() <= kMostColumns) record.cells.push_back(cell);

    if (at_line_end()) break;
    at = skip_blanks(at + 1);
    if (delimiter_ == kBlanks && at_line_end()) break;
  }
  // One byte of look-ahead tells CR from CRLF.
  if (!is_whole_ && at + 1 >= text_.size()) return false;
  position_ = std::min(text_.size(), at + (text_.substr(at, 2) == "\r\n" ? 2 : 1));
  line_ += lines;
  return true;
}

}  // namespace mrts
