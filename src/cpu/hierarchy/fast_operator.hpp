#pragma once

/// Φ as an H² matrix, by a kernel-independent fast multipole method.
///
/// Neighbouring leaves interact knot by knot, and boxes far from each other through their
/// stand-ins. On fewer knots in space and on the sphere, the flat operator takes its place, and
/// in space the split one if its tiles can be kept.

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
