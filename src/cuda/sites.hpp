#pragma once

#include "cuda/design.hpp"
#include "cuda/forest.hpp"

namespace mrts::cuda {

class DeviceSites final : public LoadedSites {
 public:
  DeviceSites(Resources& gpu, const KrigingSites& sites, const Functions& functions);

  [[nodiscard]] const Forest& forest() const { return *forest_; }
  [[nodiscard]] DeviceView coefficients() const { return coefficients_; }
  /// A column for each site.
  [[nodiscard]] DeviceView residuals() const { return residuals_; }

  /// Queues the search around each of `centres`, which has a column of `lists` and of `errors`.
  /// Those are at least `least_error`, and those of the sites themselves unless it `pools`.
  void choose(DeviceView centres, const Scales& scales, bool pools, double least_error,
              View<Index> lists, DeviceView errors) const;

 private:
  Resources& gpu_;
  std::shared_ptr<const Forest> forest_;
  std::vector<DeviceArray<double>> storage_;
  ErrorLevels errors_;
  DeviceMatrix coefficients_;
  DeviceMatrix residuals_;
};

}  // namespace mrts::cuda
