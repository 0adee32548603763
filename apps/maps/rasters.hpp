#pragma once

#include "../command.hpp"
#include "band_times.hpp"
#include "cell_finder.hpp"
#include "geography.hpp"
#include "table/table.hpp"

namespace mrts::cli {

/// The covariates that --raster supplies. A point has the value of the cell that it is in, and
/// of the band for its time.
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
  /// Whether the one of this name, or any of them, has a band for each time.
  [[nodiscard]] bool varies_in_time(const std::string& name) const;
  [[nodiscard]] bool vary_in_time() const;

  /// Warns of each whose file is of one date, if it is to serve for other `times`.
  void warn_of_other_dates(const std::vector<double>& times, const Names& names) const;

  /// When some points are.
  struct When {
    const Names& names;       ///< Of the model, for the kind of its times.
    MatrixView times;         ///< A column, or empty if they have none.
    bool needs_bands = true;  ///< Otherwise a time that has no band has no data.
  };
  /// @throws InvalidInput unless the one of this name has a band for each time.
  void require_bands(const std::string& name, const When& when) const;
  /// Gives a table, whose rows are at `points`, a column for each of these `covariates` that it
  /// lacks. It has NaN outside the raster and where that has no data.
  void add_columns(const std::vector<std::string>& covariates, MatrixView points, const When& when,
                   Table& table) const;

 private:
  struct Source {
    std::string name;
    std::string file;
    std::unique_ptr<RasterFile> raster = {};
    Projection projection = {};
    std::unique_ptr<CellFinder> cell_at = {};
    std::optional<BandTimes> times = {};  // If it has several bands.

    // Of each of so many points, or −1.
    [[nodiscard]] std::vector<Index> bands_at(Index points, const When& when) const;
  };

  [[nodiscard]] const Source* find(const std::string& name) const;

  std::vector<Source> sources_;
};

}  // namespace mrts::cli
