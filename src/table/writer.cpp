#include "table/writer.hpp"

#include <array>
#include <charconv>
#include <cmath>

#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "table/npy.hpp"
#include "table/records.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

std::string csv_cell(const std::string& text) {
  const bool is_plain = text.find_first_of(",;\"\t\r\n") == std::string::npos;
  return is_plain ? text : '"' + with_doubled_quotes(text) + '"';
}

// A spreadsheet would run a label that starts like a formula, so that gets an apostrophe in front.
std::string text_cell(const std::string& text) {
  return csv_cell(text.find_first_of("=+-@\t\r") == 0 && !parse_number(text) ? "'" + text : text);
}

}  // namespace

bool has_extension(const std::string& path, std::string_view extension) {
  return path.size() >= extension.size() &&
         lower_case(path.substr(path.size() - extension.size())) == extension;
}

TableWriter::TableWriter(const std::string& path, const std::vector<std::string>& names, Index rows)
    : file_(path), is_npy_(has_extension(path, ".npy")), labels_(names.size()) {
  for (const char* other : {".nc", ".tif", ".tiff", ".png", ".xlsx"}) {
    require(!has_extension(path, other),
            "cannot write {}: this output is a table, so name it .csv or .npy", path);
  }
  if (is_npy_) {
    file_.write(npy_header(rows, length(names)));
    return;
  }
  for (const std::string& name : names)
    file_.write(text_cell(name) + (&name == &names.back() ? '\n' : ','));
}

void TableWriter::label(Index column, const std::vector<std::string>& labels) {
  labels_[column].resize(labels.size());
  std::transform(labels.begin(), labels.end(), labels_[column].begin(), text_cell);
}

void TableWriter::copy_text(Index column, const std::vector<std::string>& cells) {
  labels_[column].resize(cells.size());
  std::transform(cells.begin(), cells.end(), labels_[column].begin(), csv_cell);
}

std::string TableWriter::format(MatrixView rows) const {
  if (is_npy_) {
    const Matrix by_row(rows.transposed());
    return {reinterpret_cast<const char*>(by_row.data()), by_row.size() * sizeof(double)};
  }
  std::string text;
  std::array<char, 32> digits{};
  for_each_entry(rows.transposed(), [&](Index j, Index i) {
    if (!labels_[j].empty()) {
      text += labels_[j][static_cast<Index>(rows(i, j)) - 1];
    } else if (!std::isnan(rows(i, j))) {
      const char* end = std::to_chars(digits.begin(), digits.end(), rows(i, j)).ptr;
      text.append(digits.data(), end - digits.data());
    }
    text += j + 1 < rows.cols() ? ',' : '\n';
  });
  return text;
}

void TableWriter::write(MatrixView rows) {
  constexpr Index kCellsPerPiece = 1 << 15;
  const Index piece = std::max<Index>(1, kCellsPerPiece / rows.cols());
  for_each_piece(rows.rows(), 4 * thread_count() * piece, [&](Index start, Index batch) {
    std::vector<std::string> texts(ceil_div(batch, piece));
    parallel_pieces(batch, piece, [&](Index first, Index count) {
      texts[first / piece] = format(rows.row_block(start + first, count));
    });
    for (const std::string& text : texts) file_.write(text);
  });
}

}  // namespace mrts
