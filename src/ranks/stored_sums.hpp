#pragma once

#include <memory>
#include <optional>

#include "cpu/cloud_pairs.hpp"
#include "ranks/routes.hpp"

namespace mrts {

/// TeamKernelSums in space as a matrix K, from the sources of all ranks to each rank's targets. It
/// has an exact transpose. Its methods are collective, and only the constructor allocates.
class StoredSums {
 public:
  using SharedTree = std::shared_ptr<const GridTree>;

  /// Null without points.
  static SharedTree tree_of(MatrixView located, Index order);

  /// The trees may be the same. `located` has the points of the targets'. `team` must outlive this
  /// object.
  StoredSums(const Kernel& kernel, Index order, SharedTree sources, SharedTree targets,
             MatrixView located, const Team& team);

  /// y += Kx, for up to kLanes columns. Targets that have a tree of their own may be moved by a
  /// `shift` that is small beside its boxes.
  void add(MatrixView x, MutableMatrixView y, const Point& shift = {});
  /// y += K'x.
  void add_transposed(MatrixView x, MutableMatrixView y);

  /// These two are for a team of one, with some sources and some targets.
  [[nodiscard]] bool is_symmetric() const { return mutual_.has_value(); }
  /// Those of K, or of K'.
  [[nodiscard]] CloudPairs own_pairs(Way way) const {
    return mutual_ ? mutual_->directed() : from_sources_.at(way == Way::forward ? 0 : 1);
  }

 private:
  // Some points, if there are any, and room for their fields.
  struct Side {
    explicit Side(SharedTree points = nullptr);
    MutableMatrixView gathered(MatrixView weights);
    MutableMatrixView cleared(Index columns);
    void spread(MutableMatrixView sums);

    SharedTree tree;
    Matrix fields;
  };

  Side sources_;
  Side targets_;
  Side proxies_;  // Of the other ranks' sources.
  Matrix proxy_weights_;
  std::optional<Routes> to_proxies_;
  std::optional<MutualPairs> mutual_;
  // Forward and transposed, or none.
  std::vector<CloudPairs> from_sources_;
  std::vector<CloudPairs> from_proxies_;
};

}  // namespace mrts
