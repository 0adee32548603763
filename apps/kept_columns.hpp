#pragma once

#include "table/table.hpp"
#include "table/writer.hpp"

namespace mrts::cli {

/// The columns of a table of points that --keep puts after the results. By default there are none.
class KeptColumns {
 public:
  KeptColumns() = default;
  /// All the file's own but those that the output has `already`.
  KeptColumns(const Table& table, const std::vector<Index>& already);

  /// These `names` and then its own, with "input_" in front of any that is taken.
  [[nodiscard]] std::vector<std::string> after(std::vector<std::string> names) const;
  /// Gives its text to a writer whose columns it is from `first` on.
  void give_text(TableWriter& writer, Index first) const;
  /// The `results` for the points from `first` on, and then these columns.
  [[nodiscard]] Matrix beside(Matrix results, Index first) const;

 private:
  std::vector<std::string> names_;
  std::vector<std::vector<std::string>> cells_;
};

}  // namespace mrts::cli
