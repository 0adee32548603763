#pragma once

#include "../raster_file.hpp"
#include "mrts/matching.hpp"

namespace mrts::cli {

/// Which band of a raster goes with a time.
class BandTimes {
 public:
  /// The bands have dates of their own, or names that are times.
  /// @throws InvalidInput if they do not.
  BandTimes(std::string file, const RasterLayout& layout);

  /// For each of some times of a model with these `names`, as match_layers finds it.
  /// @throws InvalidInput if it `needs_all`, and one has no band.
  [[nodiscard]] std::vector<Index> find(const std::vector<double>& times, const Names& names,
                                        bool needs_all) const;

 private:
  std::string file_;
  LayerTimes layers_;
};

}  // namespace mrts::cli
