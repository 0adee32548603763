#include "cuda/launch.cuh"
#include "cuda/sites.hpp"

namespace mrts::cuda {

DeviceSites::DeviceSites(Resources& gpu, const KrigingSites& sites, const Functions& functions)
    : gpu_(gpu),
      forest_(Forest::of(gpu, sites.search)),
      errors_(sites.errors),
      coefficients_(gpu, sites.coefficients),
      residuals_(DeviceDesign(gpu, functions).residuals(sites, coefficients_)) {
  for (Index level = 0; level < errors_.count; ++level)
    errors_.errors[level] =
        storage_.emplace_back(gpu, errors_.errors[level], errors_.sizes[level]).data();
}

void DeviceSites::choose(DeviceView centres, const Scales& scales, bool pools, double least_error,
                         View<Index> lists, DeviceView errors) const {
  forest_->queue(scales, {centres.rows, centres, nullptr, nullptr, lists});
  const Index nearest = pools ? forest_->view().nearest(scales) : lists.rows();
  const ErrorLevels levels = errors_;
  launch_each(gpu_, "choose_errors", lists.rows() * lists.cols(), [=] __device__(Index entry) {
    const Index j = entry % lists.rows();
    const Index cell = entry / lists.rows();
    if (const Index site = lists(j, cell); site != kNoNeighbour)
      errors(j, cell) = std::max(levels.of(site, j, nearest, scales.per_level), least_error);
  });
}

}  // namespace mrts::cuda
