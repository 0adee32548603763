#pragma once

#include "count_columns.hpp"
#include "dataset.hpp"
#include "maps/rasters.hpp"
#include "report.hpp"

namespace mrts::cli {

/// The options that `fit`, `cv` and `variogram` share, and the table that they describe.
class FitArguments {
 public:
  void declare(Arguments& arguments);
  /// The same without the options of a model.
  void declare_data(Arguments& arguments);
  /// Reads the table, names its columns in `options`, and adds those not used to `report`.
  Dataset read(Report& report);

  FitOptions options;
  std::string groups_column;  ///< If it is set before reading,
  Matrix groups;              ///< this has a number for each row's label in it.

 private:
  // The columns of each.
  struct Roles {
    std::vector<Index> coordinates;
    std::vector<Index> time;
    std::vector<Index> covariates;
    std::vector<Index> categories;
    std::vector<Index> smooth;  // Some of those two.
    std::vector<Index> errors;
    std::vector<Index> values;
    std::vector<Index> sizes;  // The trials or the exposure.
    std::vector<Index> used;   // All of them.
  };

  void declare_columns(Arguments& arguments);
  // It may reproject the table.
  std::vector<Index> find_coordinates(Table& table) const;
  void place_on_map(const std::vector<Index>& coordinates, Table& table);
  void add_rasters(std::vector<Index>& coordinates, Table& table);
  [[nodiscard]] Roles find_roles(std::vector<Index> coordinates, Table& table, Report& report);
  void name_replicates(const Table& table, const Roles& roles, Dataset& data);

  std::string path_;
  std::vector<std::string> values_;
  std::string time_;
  std::vector<std::string> covariates_;
  std::vector<std::string> categories_;
  std::vector<std::string> smooth_;
  CountArguments counts_;
  std::string error_sd_;
  std::string relative_variance_;
  std::string crs_;
  Rasters rasters_;
  Input input_;
};

}  // namespace mrts::cli
