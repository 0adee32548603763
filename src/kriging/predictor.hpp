#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kriging/effect_fields.hpp"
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

/// Which sites a target is kriged from: those of its cell, or a set that is centred on itself.
enum class Sharing { cells, none };

/// Means and variances of the field as it was fitted, for groups conditioned under a process.
class Predictor {
 public:
  /// For any of `points`, which are in the rank's region. `krigings` has one for each group, or is
  /// empty for them to be made here. `process` and `job` must outlive this object. Only this is
  /// collective.
  Predictor(const Process& process, SharedGroups groups, MatrixView points, const Job& job,
            std::vector<SharedKriging> krigings = {});

  /// Takes a group, some rows of the points, and the moments there: a column of means for each
  /// replicate of the group, and a last one of variances.
  using Visit = std::function<void(Index, const std::vector<Index>&, const Matrix&)>;
  void predict(MatrixView points, MatrixView columns, const Visit& visit) const;
  /// Those of one group, all at once.
  [[nodiscard]] Matrix moments(Index group, MatrixView points, MatrixView columns,
                               Sharing sharing = Sharing::cells) const;

 private:
  void predict_groups(const std::vector<Index>& groups, MatrixView points, MatrixView columns,
                      const Visit& visit, Sharing sharing) const;
  void predict_on_cpu(const std::vector<Index>& groups, MatrixView points, MatrixView columns,
                      const Visit& visit, Sharing sharing) const;
  // The moments, unless the GPU leaves them to the CPU. It loads the `targets` if they are null.
  [[nodiscard]] std::optional<Matrix> on_gpu(Index group, MatrixView points, MatrixView columns,
                                             Sharing sharing,
                                             std::unique_ptr<DeviceTargets>& targets) const;
  [[nodiscard]] Index most_columns() const;
  [[nodiscard]] Index block_rows(Index rows) const;
  // From the `packed` effects.
  [[nodiscard]] Matrix block(Index group, MatrixView points, Matrix packed, Sharing sharing) const;
  Matrix add_fine_scale(Index group, MatrixView points, Sharing sharing,
                        MutableMatrixView fields) const;

  const Process& process_;
  SharedGroups groups_;
  const Job& job_;
  Resident gpu_;
  PreparedFunctions for_gpu_;
  EffectFields fields_;
  std::vector<SharedKriging> krigings_;
};

}  // namespace mrts
