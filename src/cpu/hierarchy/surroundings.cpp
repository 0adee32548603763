#include "cpu/hierarchy/surroundings.hpp"

#include <cmath>

#include "core/views.hpp"

namespace mrts::cpu {
namespace {

constexpr double kFar = 3;  // In half-widths from the centre.

// Appends the points of a grid, `side` to an edge, that lie on the surface of a cube. They crowd
// towards its edges if `graded`, as the extremes of the fields inside do, and else away from them,
// towards where the cube is nearest to the box.
void add_shell(Index dimension, double half_width, Index side, bool graded,
               std::vector<double>& coordinates) {
  std::vector<double> line(side);
  for (Index i = 0; i < side; ++i) {
    const double t = 2 * static_cast<double>(i) / static_cast<double>(side - 1) - 1;
    line[i] = half_width * (graded ? (t + std::sin(kPi / 2 * t)) / 2 : std::tan(kPi / 4 * t));
  }
  const Index total = std::llround(std::pow(side, dimension));
  for (Index cell = 0; cell < total; ++cell) {
    const std::array<Index, 3> at = {cell % side, cell / side % side, cell / (side * side)};
    if (std::none_of(at.begin(), at.begin() + dimension,
                     [&](Index i) { return i == 0 || i == side - 1; }))
      continue;
    for (Index c = 0; c < dimension; ++c) coordinates.push_back(line[at[c]]);
  }
}

Matrix to_points(const std::vector<double>& coordinates, Index dimension) {
  return Matrix(
      MatrixView::row_major(coordinates.data(), length(coordinates) / dimension, dimension));
}

}  // namespace

bool is_far(Radial /*radial*/, const Box& box, const Box& other) {
  // Gaps are whole multiples of the smaller width, so a fraction of it absorbs rounding.
  const double least =
      kFar * box.half_width + other.half_width - std::min(box.half_width, other.half_width) / 2;
  for (int c = 0; c < box.dimension; ++c) {
    if (std::abs(box.centre[c] - other.centre[c]) >= least) return true;
  }
  return false;
}

// Every φ is biharmonic away from its source, so two nested surfaces determine a field in a region.
// A few more keep the weights on the chosen points small.
Samples sample_surroundings(Radial /*radial*/, double half_width, const Box& root) {
  const Index d = root.dimension;
  const Index side = d == 3 ? 16 : 22;
  const double reach = 2 * root.half_width / half_width - 1;
  std::vector<double> inner;
  add_shell(d, half_width, side, true, inner);
  add_shell(d, 0.8 * half_width, side - 4, true, inner);
  add_shell(d, 0.4 * half_width, side / 3, true, inner);
  std::vector<double> outer;
  for (double radius = kFar, step = 1.2; reach > kFar;
       radius *= step, step = std::min(step * step, 4.0)) {
    // The field of the box is smoother the farther out it is seen.
    const double detail = std::log(kFar) / std::log(radius);
    add_shell(d, std::min(radius, reach) * half_width,
              2 + std::llround(detail * static_cast<double>(side)), false, outer);
    if (radius >= reach) break;
  }
  return {to_points(inner, d), to_points(outer, d)};
}

void place(Radial /*radial*/, MatrixView samples, const Box& box, MutableMatrixView placed) {
  for_each_entry(samples, [&](Index i, Index c) { placed(i, c) = box.centre[c] + samples(i, c); });
}

}  // namespace mrts::cpu
