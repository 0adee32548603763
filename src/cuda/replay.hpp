#pragma once

/// The part of the module's boundary that serves plans. A product with a plan is the same list of
/// steps whatever the values, so the library writes the list once and a device goes through it.

#include <vector>

#include "cpu/cloud_pairs.hpp"
#include "linalg/stored.hpp"
#include "mrts/gpu.hpp"

namespace mrts::cuda {

/// Bundles and each kind of matrix go by the numbers that Replay has given them.
struct BundleStep {
  enum class Kind {
    read,     ///< to ← A × the values, for a sparse A.
    write,    ///< Column `to` of each field's result ← A × from, likewise.
    combine,  ///< to ← factor × from + keep × to.
    sparse,   ///< to ← A × from + keep × to.
    expand,   ///< to += factor × A × from, for a tall A.
    project,  ///< to ← A' × from, likewise.
    sums,     ///< to += A × from, for kernel sums at points that are moved by `shift`.
  };

  Kind kind = Kind::combine;
  Index matrix = 0;
  Index from = 0;
  Index to = 0;
  double factor = 1;
  double keep = 1;
  Point shift = {};
};

/// Bundles and stored matrices that stay on one GPU between calls. Its work runs in the order of
/// the calls, whatever their streams, and only its destruction waits for that.
class Replay {
 public:
  virtual ~Replay() = default;

  /// Its CUDA device number.
  [[nodiscard]] virtual int device() const = 0;

  /// Each returns the number of what it has added.
  virtual Index add_bundle(Index length) = 0;
  virtual Index add_sparse(const SparseRows& rows) = 0;
  virtual Index add_tall(MatrixView transposed) = 0;
  /// Their trees must outlive this object.
  virtual Index add_sums(const CloudPairs& pairs) = 0;

  /// Queues the steps for each bundle of the `values`' columns. `out` has the same number of
  /// columns for each. A null `stream` is CUDA's legacy default one.
  virtual void run(const std::vector<BundleStep>& steps, GpuView<const double> values,
                   GpuView<double> out, void* stream) = 0;
  virtual void run(const std::vector<BundleStep>& steps, GpuView<const float> values,
                   GpuView<float> out, void* stream) = 0;
};

}  // namespace mrts::cuda
