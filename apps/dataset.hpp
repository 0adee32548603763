#pragma once

#include <map>

/// From a table to the arguments of the library.

#include "columns.hpp"
#include "mrts/mrts.hpp"
#include "report.hpp"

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
  Matrix time;

  [[nodiscard]] Sites sites() const { return rows(0, coordinates.rows()); }
  [[nodiscard]] Sites rows(Index first, Index count) const;
  /// Makes it a long table, with every row at each of these times. Any values have a column for
  /// each.
  void lengthen(const std::vector<double>& times);
};

/// The options that `fit` and `cv` share, and the table that they describe.
class FitArguments {
 public:
  void declare(Arguments& arguments);
  /// Reads the table, names its columns in `options`, and adds those not used to `report`.
  Dataset read(Report& report);

  FitOptions options;

 private:
  std::string path_;
  std::vector<std::string> values_;
  std::string time_;
  std::vector<std::string> covariates_;
  std::string error_sd_;
  std::string relative_variance_;
  Input input_;
};

/// The coordinates and covariates that `model` needs from a table, and the errors if it has them.
Dataset points_for(const Model& model, const Table& table, const Input& input);

/// For each row of a table's label `column`, the entry of `numbers` that goes with its label.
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
