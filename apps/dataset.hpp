#pragma once

/// From a table to the arguments of the library.

#include <map>

#include "columns.hpp"
#include "mrts/mrts.hpp"

namespace mrts::cli {

/// The matrices that a Sites views, and the values if there are any.
struct Dataset {
  Matrix coordinates;
  Matrix replicate;
  Matrix covariates;
  Matrix error_sd;
  Matrix relative_variance;
  Matrix values;
  Matrix censored;
  Matrix above;
  Matrix time;
  Matrix trials;
  Matrix exposure;
  decltype(Sites::name_entry) name_entry;

  [[nodiscard]] Sites sites() const;
  /// Messages no longer name the lines of these.
  [[nodiscard]] Dataset select(const std::vector<Index>& rows) const;
  /// Makes the library's messages give the line and the column in `table`.
  void name_entries_as_in(const Table& table, std::vector<std::string> value_names,
                          const Names& names);
  /// Makes it a long table, with every row at each of these times. Any values have a column for
  /// each.
  void lengthen(const std::vector<double>& times);
};

/// For each row of a table's complete label `column`, the entry of `numbers` that goes with its
/// label.
Matrix by_label(const Table& table, Index column, const std::vector<double>& numbers);

/// Finds the replicate of a model that has some name or, failing that, that number from 1.
class ReplicateFinder {
 public:
  /// `model` must outlive this object.
  explicit ReplicateFinder(const Model& model);
  Index operator()(const std::string& name) const;
  [[nodiscard]] std::optional<Index> find(const std::string& name) const;

 private:
  const Model& model_;
  std::map<std::string, Index> numbers_;
};

}  // namespace mrts::cli
