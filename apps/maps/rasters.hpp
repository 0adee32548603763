#pragma once

#include "../command.hpp"
#include "geography.hpp"
#include "table/table.hpp"

namespace mrts::cli {

/// The covariates that --raster supplies. A point has the value of the cell that it is in.
class Rasters {
 public:
  void declare(Arguments& arguments);
  [[nodiscard]] std::vector<std::string> names() const;
  /// Of the first; empty if there is none.
  [[nodiscard]] std::string first_file() const;
  [[nodiscard]] bool has(const std::string& name) const;

  /// For points of this `geography`, which may take their system from one.
  void open(Geography& geography);
  /// Gives each the name that it has among these `covariates`.
  /// @throws InvalidInput if it is none of them.
  void match(const std::vector<std::string>& covariates);
  /// A column, with NaN outside the raster and where it has no data.
  [[nodiscard]] Matrix at(const std::string& name, MatrixView points) const;
  /// Gives a table, whose rows are at `points`, a column for each that it lacks.
  void add_columns(MatrixView points, Table& table) const;

 private:
  struct Source {
    std::string name;
    std::string file;
    std::unique_ptr<RasterFile> raster = {};
    Projection projection = {};
  };

  [[nodiscard]] const Source* find(const std::string& name) const;

  std::vector<Source> sources_;
};

}  // namespace mrts::cli
