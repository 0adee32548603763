#pragma once

/// Fast kernel sums on a device, over the trees and the pairs that the host has found. Bundles and
/// fields have up to kLanes vectors. Every product is queued on the stream and allocates nothing.

#include "cpu/cloud_pairs.hpp"
#include "cuda/device_matrix.hpp"

namespace mrts::cuda {

/// Some consecutive rows of fields.
struct FieldRows {
  Index first = 0;
  Index count = 0;
};

/// A GridTree in device memory. The padding of its fields is neither read nor written.
class DeviceGrids {
 public:
  DeviceGrids(Resources& gpu, const GridTree& tree);

  [[nodiscard]] DeviceView points() const { return points_; }
  /// As the tree's own.
  void gather(Resources& gpu, DeviceView bundle, DeviceView fields) const;
  void spread(Resources& gpu, DeviceView fields, DeviceView bundle) const;

  struct Side {
    int count = 1;
    double low = 0;
    double high = 0;
  };
  struct Box {
    Side sides[kMostAxes];
    FieldRows grid;
    Index first_part = 0;
    Index end_part = 0;
  };
  /// A cloud that the grid of a box stands for.
  struct Part {
    FieldRows cloud;
    Index box = 0;
  };

 private:
  // The boxes with grids at one depth, and their parts.
  struct Level {
    Index first_box = 0;
    Index boxes = 0;
    Index first_part = 0;
    Index parts = 0;
    Index largest_grid = 0;
    Index largest_part = 0;
  };

  DeviceMatrix points_;
  DeviceArray<LagrangeRule> rules_;
  DeviceArray<Index> rows_;  // Of fields, for each of the tree's points.
  DeviceArray<Box> boxes_;
  DeviceArray<Part> parts_;
  std::vector<Level> levels_;  // From the root down.
};

/// CloudPairs in device memory. The points of its two trees must outlive it.
class DevicePairs {
 public:
  DevicePairs(Resources& gpu, const CloudPairs& pairs, DeviceView receivers, DeviceView senders);

  /// As CloudPairs::add, but it overwrites `sums`.
  void multiply(Resources& gpu, DeviceView weights, DeviceView sums, const Point& shift = {}) const;

  /// Points of one cloud that share a block of threads, and their stretch of the senders.
  struct Receivers {
    FieldRows rows;
    Index first_pair = 0;
    Index end_pair = 0;
  };

 private:
  Kernel kernel_;
  DeviceView to_;
  DeviceView from_;
  DeviceArray<Receivers> receivers_;
  DeviceArray<FieldRows> senders_;
};

/// The covariances between the points of two trees, which must outlive it, as a matrix K.
class DeviceCovariances {
 public:
  /// It takes up to `width` vectors at a time.
  DeviceCovariances(Resources& gpu, const CloudPairs& pairs, const DeviceGrids& receivers,
                    const DeviceGrids& senders, Index width);

  /// y += Kx, for bundles of any number of vectors.
  void add(Resources& gpu, DeviceView x, DeviceView y, const Point& shift = {}) const;

 private:
  const DeviceGrids& receivers_;
  const DeviceGrids& senders_;
  DevicePairs pairs_;
  DeviceMatrix weights_;
  DeviceMatrix sums_;
};

/// Gpu::sum_pairs. Unlike the rest it takes memory, and waits for the stream.
void sum_pairs(Resources& gpu, const CloudPairs& pairs, MatrixView fields, MutableMatrixView out);

}  // namespace mrts::cuda
