#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kriging/effect_fields.hpp"
#include "kriging/group_kriging.hpp"

namespace mrts {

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
  // What is on the GPU already.
  struct Loaded {
    std::unique_ptr<LoadedSites> sites;
    std::unique_ptr<DeviceTargets> targets;
  };
  // The moments, unless the GPU leaves them to the CPU.
  [[nodiscard]] std::optional<Matrix> on_gpu(Index group, MatrixView points, MatrixView columns,
                                             Sharing sharing, Loaded& loaded) const;
  [[nodiscard]] Index most_columns() const;
  [[nodiscard]] Index block_rows(Index rows) const;
  // From the `packed` effects.
  [[nodiscard]] Matrix block(Index group, MatrixView points, Matrix packed, Sharing sharing) const;
  Matrix add_fine_scale(Index group, MatrixView points, Sharing sharing,
                        MutableMatrixView fields) const;

  const Process& process_;
  SharedGroups groups_;
  const Job& job_;
  UnchangingMemory::Promise unchanging_;  // The groups' rows.
  Resident gpu_;
  PreparedFunctions for_gpu_;
  EffectFields fields_;
  std::vector<SharedKriging> krigings_;
};

}  // namespace mrts
