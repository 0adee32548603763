#pragma once

/// What a device does for the weights of exact kriging.

#include "backend/resident.hpp"
#include "linalg/conjugate_gradients.hpp"

namespace mrts {

/// All the rows of a group, in maximin order.
struct EquationRows {
  const OrderedRows& order;  ///< For Vecchia's factor U. Only its search, scales and terms count.
  Kernel kernel;
  const MappedPoints& places;  ///< As the user gave them.
  const MappedPoints& located;
  MatrixView errors;
};

/// Σα = r in device memory, as kriging/equations.hpp describes it, with the working functions as H.
/// Only a few numbers come down in each step of the iteration.
class DeviceEquations : public Iteration {
 public:
  /// Of each row given its neighbours, in no particular order.
  virtual void read_sds(MutableMatrixView sds) = 0;
  /// H'UU'H.
  virtual void read_gram(MutableMatrixView gram) = 0;
  /// A factor of the covariance of the coefficients, which precondition() needs.
  virtual void set_error_factor(MatrixView factor) = 0;
  /// The pairs within one tree of the rows, which multiply() needs, for so many `columns`.
  virtual void set_sums(const CloudPairs& pairs, Index columns) = 0;

  /// Begins an iteration from x = 0.
  virtual void start(MatrixView b) = 0;
  /// Overwrites the matrices of `iterate`, which have their shapes.
  virtual void read(Iterate& iterate) = 0;
  /// values −= H × coefficients.
  virtual void subtract_effects(MatrixView coefficients, MutableMatrixView values) = 0;
};

}  // namespace mrts
