#pragma once

#include "../raster_file.hpp"

namespace mrts::cli {

/// Which band of a raster goes with a time.
class BandTimes {
 public:
  /// The bands have dates of their own, or names that are times.
  /// @throws InvalidInput if they do not.
  BandTimes(std::string file, const RasterLayout& layout);

  /// For a time of a model with these `names`: the band at that time; or else the one whose period
  /// holds it; or else, for a date without a time of day, the only band of that day.
  /// @throws InvalidInput if one has dates and the other numbers.
  [[nodiscard]] std::optional<Index> find(double time, const Names& names) const;
  /// Throws the InvalidInput for a time that has no band.
  [[noreturn]] void refuse(double time, const Names& names) const;

 private:
  [[nodiscard]] std::optional<Index> only_between(double from, double to) const;

  std::string file_;
  Calendar calendar_;
  bool has_dates_ = true;
  std::vector<std::pair<double, Index>> times_;                   // Sorted, each with its band.
  std::vector<std::pair<std::array<double, 2>, Index>> periods_;  // Likewise.
};

}  // namespace mrts::cli
