#include "cpu/hierarchy/surroundings.hpp"

#include <cmath>

#include "core/views.hpp"
#include "formulas/sphere.hpp"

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

// On the sphere a box is covered by a cap, and what is far lies outside a cap twice as wide. Caps
// of one size are rotations of each other, as cubes are translations.
constexpr double kFarCaps = 2;
constexpr double kWidestCap = 0.36;  // Chord. Beyond it, too little of the sphere is far.

// The longest chord from the point of the sphere above the centre of a box to any other in it.
double cap_chord(double half_width) {
  const double diagonal = std::sqrt(3.0) * half_width;
  return diagonal < kSphereRadius
             ? 2 * kSphereRadius * std::sin(std::asin(diagonal / kSphereRadius) / 2)
             : kInfinity;
}

std::array<double, 3> direction(const Box& box) {
  const auto& [x, y, z] = box.centre;
  const double size = std::hypot(x, y, z);
  return {x / size, y / size, z / size};
}

// Appends a circle of points at the given chord from the north pole.
void add_circle(double chord, Index count, std::vector<double>& coordinates) {
  const double height = kSphereRadius - chord * chord / (2 * kSphereRadius);
  const double radius =
      chord * std::sqrt(std::max(0.0, 1 - std::pow(chord / (2 * kSphereRadius), 2)));
  for (Index i = 0; i < count; ++i) {
    const double angle = 2 * kPi * static_cast<double>(i) / static_cast<double>(count);
    coordinates.insert(coordinates.end(),
                       {radius * std::cos(angle), radius * std::sin(angle), height});
  }
}

Samples sample_sphere(double half_width, const Box& root) {
  constexpr double kAround = 100;
  const double chord = cap_chord(half_width);
  if (chord > kWidestCap) return {};
  const double reach = std::min(2 * kSphereRadius, 2 * std::sqrt(3.0) * root.half_width + chord);
  std::vector<double> inner;
  for (const double share : {1.0, 0.85, 0.5, 0.1})
    add_circle(share * chord, std::llround(share * kAround), inner);
  std::vector<double> outer;
  for (double radius = kFarCaps, step = 1.15;; radius *= step, step = std::min(step * step, 3.0)) {
    add_circle(std::min(radius * chord, reach),
               4 + std::llround(kAround * std::log(kFarCaps) / std::log(radius)), outer);
    if (radius * chord >= reach && step > 1.5) break;
  }
  return {to_points(inner, 3), to_points(outer, 3)};
}

bool is_far_on_sphere(const Box& box, const Box& other) {
  const double chord = cap_chord(box.half_width);
  if (chord > kWidestCap) return false;
  const std::array<double, 3> up = direction(box);
  double gap2 = 0;
  for (int c = 0; c < 3; ++c)
    gap2 += std::pow(
        std::max(0.0, std::abs(kSphereRadius * up[c] - other.centre[c]) - other.half_width), 2);
  return gap2 >= std::pow(kFarCaps * chord, 2);
}

// Any orthogonal map that takes the pole to the box will do; this one is a reflection.
void place_on_sphere(MatrixView samples, const Box& box, MutableMatrixView placed) {
  std::array<double, 3> normal = direction(box);
  const double side = normal[2] < 0 ? -1 : 1;
  normal[2] += side;
  for (Index i = 0; i < samples.rows(); ++i) {
    const double along =
        (samples(i, 0) * normal[0] + samples(i, 1) * normal[1] + samples(i, 2) * normal[2]) /
        std::abs(normal[2]);
    for (int c = 0; c < 3; ++c) placed(i, c) = side * (along * normal[c] - samples(i, c));
  }
}

}  // namespace

bool is_far(Radial radial, const Box& box, const Box& other) {
  if (radial == Radial::sphere) return is_far_on_sphere(box, other);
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
Samples sample_surroundings(Radial radial, double half_width, const Box& root) {
  if (radial == Radial::sphere) return sample_sphere(half_width, root);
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

void place(Radial radial, MatrixView samples, const Box& box, MutableMatrixView placed) {
  if (radial == Radial::sphere) return place_on_sphere(samples, box, placed);
  for_each_entry(samples, [&](Index i, Index c) { placed(i, c) = box.centre[c] + samples(i, c); });
}

}  // namespace mrts::cpu
