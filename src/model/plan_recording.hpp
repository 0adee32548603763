#pragma once

#include <map>
#include <memory>
#include <utility>

#include "cuda/replay.hpp"
#include "kriging/bundle_algebra.hpp"

namespace mrts {

/// The products of a plan of one process, written down for a GPU. Each bundle and matrix gets its
/// copy there when a step first names it, and is known by its address, so it must stay as it is.
class Recording final : public BundleAlgebra {
 public:
  using Steps = std::vector<cuda::BundleStep>;

  explicit Recording(std::unique_ptr<cuda::Replay> replay) : replay_(std::move(replay)) {}

  [[nodiscard]] cuda::Replay& replay() const { return *replay_; }
  /// The steps that `product` takes with this object.
  Steps record(FunctionRef<void()> product);

  /// Overwrites a bundle with the caller's values.
  void read(const Routes& routes, Way way, MatrixView bundle);
  /// Overwrites one `column` of each field's result, which has so many `rows`.
  void write(const Routes& routes, Way way, MatrixView bundle, Index rows, Index column);

  void clear(MutableMatrixView y) override { combine(0, y, 0, y); }
  void combine(double a, MatrixView x, double b, MutableMatrixView y) override;
  void add_weighted(MatrixView factors, const Bundles& x, MutableMatrixView y) override;
  void add_sparse(const BlockSparse& a, Way way, MatrixView x, MutableMatrixView y) override;
  void add_sums(StoredSums& a, Way way, MatrixView x, MutableMatrixView y,
                const Point& shift) override;
  void expand(StoredColumns& a, double factor, MatrixView c, MutableMatrixView y) override;
  void project(StoredColumns& a, MatrixView x, MutableMatrixView c) override;

 private:
  using Copies = std::map<std::pair<const void*, Way>, Index>;

  static Index copy_of(Copies& known, const void* original, Way way, FunctionRef<Index()> make);
  Index bundle_copy(MatrixView bundle);
  Index tall_copy(const StoredColumns& a);
  Index routes_copy(const Routes& routes, Way way, Index rows);
  void add_sparse_step(Index matrix, MatrixView x, MatrixView y);

  std::unique_ptr<cuda::Replay> replay_;
  Copies bundles_;
  Copies matrices_;
  Steps steps_;
};

}  // namespace mrts
