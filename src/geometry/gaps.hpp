#pragma once

#include <vector>

#include "formulas/claims.hpp"
#include "geometry/wide_tree.hpp"

namespace mrts {

/// Gaps in the host's memory, with the searches of formulas/gaps.inc.
class Gaps : public GapsView {
 public:
  /// The gaps are infinite, and no box has been refreshed.
  explicit Gaps(WideTree of);
  Gaps(Gaps&&) = default;

  [[nodiscard]] Index rival_of(const Claim& claim, Index own = kNoSite) const;
  /// Appends the leaves in which taking a point may narrow a gap.
  void find_leaves(const Claim& taken, std::vector<Index>& leaves) const;
  bool narrow(Index leaf, const Claim& taken);
  void refresh(Index level, Index entry);

 private:
  WideTree tree_;
  std::vector<std::vector<double>> widest_;
  std::vector<std::vector<Index>> first_;
};

}  // namespace mrts
