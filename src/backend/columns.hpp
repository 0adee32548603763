#pragma once

#include <memory>

#include "mrts/matrix.hpp"

namespace mrts {

class Operator;

struct ColumnRange {
  Index first = 0;
  Index count = 0;
};

/// Long vectors that stay where an operator A makes its products. Only small matrices of
/// coefficients come and go, but for write() and combine(). No range is empty.
class Columns {
 public:
  virtual ~Columns() = default;

  virtual void write(MatrixView vectors, Index first) = 0;
  /// Onto the columns from `to` on, which may overlap them only if they come earlier.
  virtual void copy(ColumnRange from, Index to) = 0;
  /// Overwrites as many columns from `to` on with A × `from`.
  virtual void apply(ColumnRange from, Index to) = 0;
  /// out = a'b.
  virtual void inner_products(ColumnRange a, ColumnRange b, MutableMatrixView out) = 0;
  /// Subtracts a × `coefficients` from the columns from `to` on.
  virtual void subtract(ColumnRange a, MatrixView coefficients, Index to) = 0;
  /// Overwrites the first columns of `a` with a × `coefficients`.
  virtual void transform(ColumnRange a, MatrixView coefficients) = 0;
  /// Overwrites `out` with that product instead, and leaves `a` undefined.
  virtual void combine(ColumnRange a, MatrixView coefficients, MutableMatrixView out) = 0;
};

/// In host memory. They must not outlive `a`.
std::unique_ptr<Columns> host_columns(Operator& a, Index rows, Index count);

}  // namespace mrts
