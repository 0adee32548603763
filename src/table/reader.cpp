// Reads a table block by block, so that its text is never in memory all at once.

#include <exception>
#include <numeric>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "system/encoding.hpp"
#include "system/files.hpp"
#include "table/builder.hpp"
#include "table/compressed.hpp"
#include "table/layout.hpp"
#include "table/npy.hpp"
#include "table/records.hpp"

namespace mrts {
namespace {

constexpr std::size_t kBlockBytes = std::size_t{1} << 20U;

bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

// UTF-16 shows in its byte-order mark, or in the zeros beside ASCII characters.
const char* wide_encoding(std::string_view start) {
  if (starts_with(start, "\xFF\xFE")) return "UTF-16LE";
  if (starts_with(start, "\xFE\xFF")) return "UTF-16BE";
  if (start.size() < 4) return nullptr;
  if (start[0] != 0 && start[1] == 0 && start[3] == 0) return "UTF-16LE";
  if (start[0] == 0 && start[1] != 0 && start[2] == 0) return "UTF-16BE";
  return nullptr;
}

// Reads the start of `text`, which is on `line`, in pieces side by side. Returns the bytes taken,
// and moves `line` past them.
std::size_t read_pieces(std::string_view text, const std::string& name, const Layout& layout,
                        const TableOptions& options, TableBuilder& builder, Index& line) {
  // Enough to repay a thread, and the columns that each piece has for itself.
  const std::size_t least = std::max(kBlockBytes / 32, layout.names.size() << 10U);
  const std::vector<std::string_view> pieces = whole_records(text, least);
  if (pieces.size() < 2) return 0;
  std::vector<Index> lines(pieces.size() + 1, line);
  parallel_for(length(pieces), [&](Index i) { lines[i + 1] = count_lines(pieces[i]); });
  std::partial_sum(lines.begin(), lines.end(), lines.begin());

  std::vector<std::optional<TableBuilder>> parts(pieces.size());
  std::vector<std::exception_ptr> failures(pieces.size());  // The first in the file is reported.
  parallel_for(length(pieces), [&](Index i) {
    try {
      TableBuilder part(name, layout, options);
      RecordSplitter splitter(pieces[i], layout.delimiter, true, lines[i]);
      for (TextRecord record; splitter.next(record);) part.add(record);
      parts[i].emplace(std::move(part));
    } catch (const InvalidInput&) {
      failures[i] = std::current_exception();
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  builder.append(parts);
  line = lines.back();
  return pieces.back().data() + pieces.back().size() - text.data();
}

Table read_text(std::string text, const ByteSource& more, const PackedFile& file,
                const TableOptions& options) {
  const std::string& name = file.name;
  if (starts_with(text, "\xEF\xBB\xBF")) text.erase(0, 3);
  require(text.find('\0') == std::string::npos,
          "{} is not a text table; save it as CSV, or unpack it first", name);
  bool is_whole = false;
  Index line = 1;
  // Doubling what is unread keeps a long line from being scanned over and over.
  const auto refill = [&](std::size_t longest) {
    require(text.size() <= longest,
            "{}, line {}: the line is longer than {} MiB, or a quote is never closed", name, line,
            kLongestLine >> 20U);
    is_whole = !more(text, std::max(kBlockBytes, text.size()));
    // DOS programs end a file with Ctrl-Z.
    if (is_whole) text.erase(text.find_last_not_of('\x1A') + 1);
  };

  std::optional<Layout> layout;
  while (!layout) {
    refill(text.find_first_of("\r\n") == std::string::npos ? kLongestLine : 8 * kLongestLine);
    layout = detect_layout(text, is_whole, name, options);
  }
  TableBuilder builder(name, *layout, options);
  for (TextRecord record;; refill(kLongestLine)) {
    if (builder.reads_in_any_order())
      text.erase(0, read_pieces(text, name, *layout, options, builder, line));
    RecordSplitter splitter(text, layout->delimiter, is_whole, line);
    while (splitter.next(record)) builder.add(record);
    file.require_room(builder.bytes());
    line = splitter.line();
    text.erase(0, splitter.consumed());
    if (is_whole) break;
  }
  require(text.empty(), "{}, line {}: a quote is never closed", name, line);
  return std::move(builder).finish();
}

Table read_any(ByteSource more, const std::string& name, double size, const TableOptions& options) {
  std::string bytes;
  more(bytes, kBlockBytes);
  PackedFile file{name, size, options.memory_limit};
  if (ByteSource contents = unpacked(bytes, more, file)) {
    more = std::move(contents);
    bytes.clear();
    more(bytes, kBlockBytes);
  } else {
    file.memory_limit = kInfinity;  // Its size is plain to see.
  }
  const char* encoding = wide_encoding(bytes);
  if (!is_npy(bytes) && encoding == nullptr)
    return read_text(std::move(bytes), more, file, options);

  while (more(bytes, kBlockBytes)) {
  }
  if (is_npy(bytes)) return parse_npy(bytes, name, options);
  std::optional<std::string> text = to_utf8(bytes, encoding);
  require(text.has_value(), "{} starts as {} but is not valid in it; save it as UTF-8", name,
          encoding);
  return read_text(
      std::move(*text), [](std::string&, std::size_t) { return false; }, file, options);
}

}  // namespace

Table read_table(const std::string& path, const TableOptions& options) {
  InputFile file(path);
  return read_any([&](std::string& text, std::size_t size) { return file.append_to(text, size); },
                  file.name(), file.size(), options);
}

Table parse_table(std::string_view bytes, const std::string& name, const TableOptions& options) {
  const auto take = [&](std::string& text, std::size_t size) {
    const std::string_view piece = bytes.substr(0, size);
    text += piece;
    bytes.remove_prefix(piece.size());
    return !piece.empty();
  };
  return read_any(take, name, static_cast<double>(bytes.size()), options);
}

}  // namespace mrts
