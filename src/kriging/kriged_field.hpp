#pragma once

#include <memory>
#include <vector>

#include "calibration/standardisation.hpp"
#include "core/job.hpp"
#include "effects/effects.hpp"

namespace mrts {

/// The weights α of exact kriging, as far as they were found, and Nα. Empty ones stand for zero.
struct ExactWeights {
  Matrix weights;
  Matrix explained;
  Index order = 0;  ///< Of the KernelSums that they were found with.
};

/// One group of replicates, conditioned on its data.
struct KrigedGroup {
  /// Without rows unless the field has more than the basis, when prediction needs the data again.
  /// They are then in maximin order.
  Group data;
  Matrix coefficients;  ///< (β, wₜ), a column per replicate.
  Matrix error_factor;  ///< Of their covariance.
  ExactWeights exact;
  /// Which of the group's rows those are, if it is spread over ranks.
  std::shared_ptr<const Share> share = std::make_shared<Share>();

  /// Some rows of the data, less what the exact weights explain.
  [[nodiscard]] Group unexplained(const std::vector<Index>& rows) const;
  /// Some columns, as the replicates with these `numbers`.
  [[nodiscard]] KrigedGroup select(const std::vector<Index>& columns,
                                   std::vector<Index> numbers) const;
  [[nodiscard]] KrigedGroup without_rows() const;
};

using SharedGroup = std::shared_ptr<const KrigedGroup>;
using SharedGroups = std::vector<SharedGroup>;

SharedGroups share(std::vector<KrigedGroup> groups);

/// Lets the job's GPU keep their rows.
[[nodiscard]] UnchangingMemory::Promise promise_rows(const SharedGroups& groups, const Job& job);

/// A replicate of a process before any data, with the number Occasion::kNew.
KrigedGroup unobserved(const Process& process);

/// A process, conditioned on independent replicates of it. In time there is one, whose points have
/// their time as a last coordinate.
struct KrigedField {
  Process process;
  SharedGroups groups;
  Standardisation standardisation = {};

  [[nodiscard]] Index replicates() const;
  /// The mean of w, K × T.
  [[nodiscard]] Matrix weights() const;
  /// From a value of a replicate as it was fitted to the transformed scale.
  [[nodiscard]] double restore(Index replicate, double value) const;
  /// Only these replicates, numbered from 0.
  [[nodiscard]] KrigedField select(const std::vector<Index>& replicates) const;
  [[nodiscard]] KrigedField without_rows() const;
  /// The rank's own rows of each group.
  [[nodiscard]] Observations own_rows(std::shared_ptr<const Partition> partition) const;

  [[nodiscard]] Record to_record() const;
  static KrigedField from_record(const Record& record);
};

}  // namespace mrts
