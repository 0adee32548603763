#pragma once

/// From a group's rows and their trees to the arrays of TermArrays, without the host.

#include "backend/resident.hpp"
#include "cuda/forest.hpp"

namespace mrts::cuda {

/// Sets the `points`, and the values among the `columns`, for the `chosen` rows, or for all if
/// there are none. Returns their sites.
DeviceMatrix load_rows(Resources& gpu, const OrderedRows& rows, const DeviceArray<Index>& chosen,
                       DeviceView points, DeviceView columns);

/// A group's terms, ready for their neighbours to be found.
class TermLinks {
 public:
  TermLinks(Resources& gpu, const OrderedRows& rows);

  /// The neighbours of a term.
  [[nodiscard]] static Index most(const OrderedRows& rows) {
    return rows.search.outline().most(rows.scales);
  }
  /// Queues the `links` of the terms from `first` on, as those of this `group`. They may have room
  /// for more neighbours.
  void find(Index first, Index group, View<Index> links) const;
  /// Numbers the rows in those by their place among the ones that occur, and returns these.
  [[nodiscard]] DeviceArray<Index> compact(View<Index> links) const;

 private:
  Resources& gpu_;
  std::shared_ptr<const Forest> forest_;
  Scales scales_;
  DeviceArray<Index> positions_;
  DeviceArray<Index> homes_;
};

}  // namespace mrts::cuda
