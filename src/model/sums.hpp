#pragma once

#include "backend/backend.hpp"
#include "model/observations.hpp"

namespace mrts {

/// All that the likelihood needs to know of F and Z. Each member adds over rows.
struct Sums {
  Index rows = 0;      ///< n.
  Matrix gram;         ///< G = F'F, K × K.
  Matrix cross;        ///< B = F'Z, K × T.
  double squares = 0;  ///< ‖Z‖² = T tr S.

  [[nodiscard]] Index replicates() const { return cross.cols(); }
  /// The sums of the first `k` functions.
  [[nodiscard]] Sums leading(Index k) const;
};

/// Streams the rows through `functions` in blocks.
Sums accumulate_sums(Evaluator& functions, const Observations& data, const Job& job);

}  // namespace mrts
