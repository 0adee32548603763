#pragma once

/// linalg/stored.hpp on a device. A bundle has a row for each vector in use, and there may be any
/// number. Every product is queued on the stream, allocates nothing, and adds in a fixed order.

#include "cuda/device_matrix.hpp"
#include "linalg/stored.hpp"
#include "mrts/gpu.hpp"

namespace mrts::cuda {

/// y ← ax + by. What has a factor of 0 is not read.
void combine(Resources& gpu, double a, DeviceView x, double b, DeviceView y);
/// The same with factors for each vector.
void combine(Resources& gpu, const std::vector<double>& a, DeviceView x,
             const std::vector<double>& b, DeviceView y);

/// x'y for each vector of two bundles. Only this takes memory, and waits for the stream.
std::vector<double> inner_products(Resources& gpu, DeviceView x, DeviceView y);

/// A bundle as a matrix with a column for each vector.
inline GpuView<double> by_columns(DeviceView bundle) {
  return GpuView<double>::strided(bundle.data, bundle.cols, bundle.rows, bundle.stride, 1);
}

/// SparseRows in device memory.
struct DeviceSparse {
  DeviceSparse(Resources& gpu, const SparseRows& rows)
      : starts(gpu, rows.starts), columns(gpu, rows.columns), entries(gpu, rows.entries) {}
  /// The arrays are undefined.
  DeviceSparse(Resources& gpu, Index rows, Index size)
      : starts(gpu, rows + 1), columns(gpu, size), entries(gpu, size) {}

  [[nodiscard]] Index rows() const { return starts.size() - 1; }

  /// y ← Ax + keep × y, for as many rows from `first` on as y is long.
  void multiply(Resources& gpu, DeviceView x, double keep, DeviceView y, Index first = 0) const;
  /// y ← Ax with a column for each vector, for rows of very few entries. One of the two may be of
  /// floats.
  template <class In, class Out>
  void route(Resources& gpu, GpuView<const In> x, GpuView<Out> y) const;

  DeviceArray<Index> starts;
  DeviceArray<SparseRows::Column> columns;
  DeviceArray<double> entries;
};

/// StoredColumns in device memory, for up to kLanes vectors.
class DeviceTall {
 public:
  DeviceTall(Resources& gpu, MatrixView transposed);

  /// y += factor × Ac.
  void add(Resources& gpu, double factor, DeviceView c, DeviceView y) const;
  /// c ← A'x.
  void project(Resources& gpu, DeviceView x, DeviceView c) const;

 private:
  DeviceMatrix transposed_;
  DeviceMatrix parts_;  // Of the sums, by pieces of rows.
};

}  // namespace mrts::cuda
