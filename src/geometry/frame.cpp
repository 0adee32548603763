#include "geometry/frame.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"
#include "geometry/sphere.hpp"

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
  Matrix result(points.rows(), is_sphere ? 3 : points.cols());
  if (is_sphere) {
    for_each_entry(result, [&](Index i, Index c) {
      result(i, c) = on_sphere(points(i, 0), points(i, 1), static_cast<int>(c));
    });
    return result;
  }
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

void Frame::check(MatrixView points, std::string_view name) const {
  if (!is_sphere) return;
  require(points.cols() == 2, "on the sphere, {} needs two coordinates: longitude, then latitude",
          name);
  for (Index i = 0; i < points.rows(); ++i) {
    require(std::abs(points(i, 1)) <= 90,
            "{}, row {}: the latitude is {}, beyond ±90°; longitude comes first", name, i,
            points(i, 1));
  }
}

Matrix affine_terms(MatrixView points, Index count) {
  Matrix terms(points.rows(), std::min(count, points.cols() + 1));
  fill(terms.col_block(0, 1), 1);
  copy(points.col_block(0, terms.cols() - 1), terms.col_block(1, terms.cols() - 1));
  return terms;
}

}  // namespace mrts
