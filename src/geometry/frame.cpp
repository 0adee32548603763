#include "geometry/frame.hpp"

#include <cmath>

#include "core/constants.hpp"
#include "core/views.hpp"

namespace mrts {

Frame Frame::around(MatrixView points) {
  Frame frame;
  for (Index c = 0; c < points.cols(); ++c) {
    // Offsets from one point, so that a large common offset costs the sum no digits.
    double offsets = 0;
    for (Index i = 0; i < points.rows(); ++i) offsets += points(i, c) - points(0, c);
    frame.centre[c] = points(0, c) + offsets / static_cast<double>(points.rows());
  }
  // Dividing by the extent first keeps the squares from underflowing.
  const double extent = max_abs(frame.apply(points));
  if (extent == 0) return frame;
  frame.length = extent;
  const Matrix unit = frame.apply(points);
  double radius2 = 0;
  for (Index i = 0; i < unit.rows(); ++i) {
    radius2 = std::max(radius2, squared_norm(unit.row_block(i, 1)));
  }
  frame.length *= 2 * std::sqrt(radius2);
  return frame;
}

Matrix Frame::apply(MatrixView points) const {
  Matrix result(points.rows(), points.cols());
  for_each_entry(points,
                 [&](Index i, Index c) { result(i, c) = (points(i, c) - centre[c]) / length; });
  return result;
}

Matrix bounding_box(MatrixView points) {
  Matrix box(2, points.cols());
  fill(box.row_block(0, 1), kInfinity);
  fill(box.row_block(1, 1), -kInfinity);
  for_each_entry(points, [&](Index i, Index c) {
    box(0, c) = std::min(box(0, c), points(i, c));
    box(1, c) = std::max(box(1, c), points(i, c));
  });
  return box;
}

Matrix affine_terms(MatrixView points) {
  Matrix terms(points.rows(), points.cols() + 1);
  fill(terms.col_block(0, 1), 1);
  copy(points, terms.col_block(1, points.cols()));
  return terms;
}

}  // namespace mrts
