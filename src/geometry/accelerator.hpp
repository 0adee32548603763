#pragma once

/// How orders and searches reach a GPU, of which this layer knows nothing else. Its results are the
/// very ones of the CPU.

#include <functional>
#include <memory>
#include <vector>

#include "formulas/claims.hpp"
#include "formulas/forest_view.hpp"
#include "formulas/point_maps.hpp"

namespace mrts {

struct MaximinOrder;

/// Some points and their trees, in the memory of a device.
class DeviceForest {
 public:
  virtual ~DeviceForest() = default;

  /// As find_nearest(), for contiguous `lists`.
  virtual void find(const Scales& scales, MatrixView targets, const Index* limits,
                    View<Index> lists) const = 0;
};

/// All arguments and results are in the host's memory, and there is at least one point.
class DeviceGeometry {
 public:
  virtual ~DeviceGeometry() = default;

  virtual std::vector<Index> hilbert_rows(MatrixView points) = 0;
  virtual void maximin_order(const PointRecipe& points, const RoundStages& stages,
                             const std::function<void(Index taken)>& report,
                             MaximinOrder& order) = 0;
  /// The trees of an `outline`. `by_place` is empty, or has the points in Hilbert's order.
  virtual std::shared_ptr<DeviceForest> plant(const ForestView& outline, const PointRecipe& points,
                                              const std::vector<Index>& by_place) = 0;
};

/// Runs some work on a job's GPU, and returns whether it got through. If not, the CPU is to do it.
/// An empty one stands for no GPU. What has one must not outlive the job.
using Accelerator = std::function<bool(const std::function<void(DeviceGeometry&)>&)>;

}  // namespace mrts
