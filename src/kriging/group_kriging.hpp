#pragma once

#include <memory>
#include <optional>

#include "kriging/kriged_field.hpp"
#include "kriging/locator.hpp"
#include "kriging/neighbourhoods.hpp"
#include "ranks/kernel_sums.hpp"

namespace mrts {

/// The rows of a group, ready to krige ξ from.
class GroupKriging {
 public:
  /// Null if the group has no rows. On several ranks it serves only these `points`. `covariance`
  /// must outlive it. Collective.
  static std::shared_ptr<const GroupKriging> of(const Covariance& covariance,
                                                const KrigedGroup& group, MatrixView points = {},
                                                const Accelerator& gpu = {});
  /// As NearbySites, it `pools` for the variance that exact weights leave.
  GroupKriging(const Covariance& covariance, const KrigedGroup& group, MatrixView points,
               bool pools, const Accelerator& gpu = {});

  [[nodiscard]] const Locator& locator() const { return locator_; }
  [[nodiscard]] const NearbySites& sites() const { return sites_; }
  /// Adds k'α, the part of ξ that the exact weights give, at points from the locator.
  void add_exact_part(MatrixView located, MutableMatrixView means) const;
  /// Those sums, if there are exact weights.
  [[nodiscard]] const std::optional<TeamKernelSums>& exact_sums() const { return sums_; }

 private:
  Locator locator_;
  NearbySites sites_;
  std::optional<TeamKernelSums> sums_;
};

using SharedKriging = std::shared_ptr<const GroupKriging>;

/// Some points at which a group is predicted.
struct KrigedPoints {
  const Process& process;
  const KrigedGroup& group;
  SharedKriging kriging;  ///< The group's.
  MatrixView points;
  MatrixView columns;  ///< What β multiplies there.

  [[nodiscard]] Matrix located() const;
};

}  // namespace mrts
