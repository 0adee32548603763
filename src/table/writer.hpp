#pragma once

#include <string>
#include <vector>

#include "mrts/matrix.hpp"
#include "system/files.hpp"

namespace mrts {

/// Writes a table block by block: a NumPy array if the path ends in .npy, otherwise CSV with a
/// header and the shortest numbers that read back exactly. The file appears on commit().
class TableWriter {
 public:
  TableWriter(const std::string& path, const std::vector<std::string>& names, Index rows);

  /// In CSV, the numbers 1, 2, … of `column` are written as these labels.
  void label(Index column, const std::vector<std::string>& labels);
  /// The same for the cells of a table that was read, which are written as they were spelled.
  void copy_text(Index column, const std::vector<std::string>& cells);
  [[nodiscard]] bool has_labels() const { return !is_npy_; }
  void write(MatrixView rows);
  void commit() { file_.commit(); }

 private:
  [[nodiscard]] std::string format(MatrixView rows) const;

  OutputFile file_;
  bool is_npy_;
  std::vector<std::vector<std::string>> labels_;  // For each column.
};

/// Whether `path` ends in `extension`, in any letter case.
bool has_extension(const std::string& path, std::string_view extension);

}  // namespace mrts
