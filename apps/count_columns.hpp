#pragma once

/// The column of trials or of exposure that goes with counts.

#include "dataset.hpp"

namespace mrts::cli {

/// The options that name it, and the family that they imply.
struct CountArguments {
  std::string trials;
  std::string exposure;
  std::optional<Family> family;  ///< From --family.

  /// Declares --trials and --exposure.
  void declare(Arguments& arguments);
  /// @throws UsageError if the three contradict each other.
  [[nodiscard]] Family implied_family() const;
  /// Finds the column, if one was named, and notes it in `names`.
  std::vector<Index> find(const Table& table, Names& names) const;
};

/// The column that a model remembers, if it has one and so does the table.
std::vector<Index> size_column(const Table& table, const Names& names);

/// Gives the trials or the exposure to `data`, which has the table's counts and names its lines.
/// @throws InvalidInput at a bad count, or one whose trials or exposure are bad or missing.
void read_sizes_of_counts(const Table& table, Family family, const Names& names, Dataset& data);

/// The same for points to predict at, where the table has the column and it is complete.
void read_sizes_of_points(const Table& table, Family family, const Names& names, Dataset& data);

}  // namespace mrts::cli
