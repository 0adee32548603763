#pragma once

/// Φ as an H² matrix, by a kernel-independent fast multipole method.
///
/// Neighbouring leaves interact knot by knot, and boxes far from each other through their
/// stand-ins. Each block of φ serves both directions. Blocks are kept while they fit in a budget,
/// those that repeat across a level first, and the rest are recomputed in every product.

#include "backend/backend.hpp"

namespace mrts::cpu {

class CountedOperator : public Operator {
 public:
  /// Entries of φ that one product applies between boxes: what m² is to an exact product.
  [[nodiscard]] virtual double entries() const = 0;
};

/// Accurate enough that the first `count` eigenvectors of QΦQ keep a residual of `tolerance` × λ.
std::unique_ptr<CountedOperator> fast_operator(Radial radial, MatrixView knots, Index count,
                                               double tolerance, double bytes_to_keep);

}  // namespace mrts::cpu
