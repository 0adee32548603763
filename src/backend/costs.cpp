#include "backend/costs.hpp"

#include <algorithm>

#include "cpu/hierarchy/tuning.hpp"

namespace mrts {
namespace {

// One value of φ takes as long as this many operations of a product.
constexpr double kRadialFlops = 64;
// The many small steps of Lanczos, which no size makes faster.
constexpr double kLanczosOverhead = 2e8;
// On so few knots in the plane, the hierarchy has few levels to prepare, and keeping its values of
// φ halves the cost of a product.
constexpr double kKnotsKept = 3000;

double dense_cost(double m, double count) {
  return 8 * m * m * m + 3 * m * m * count;
}

// `entries` is the number of values of φ per knot in one product.
double lanczos_cost(double m, double count, double dimension, double entries) {
  // The more dimensions, the more slowly the eigenvalues fall.
  const double vectors = std::min(m, (2.1 * count + 140) * (dimension + 2) / 4);
  return kLanczosOverhead + 4 * m * entries * vectors + 5 * m * vectors * vectors +
         1.3 * dense_cost(vectors, count);
}

}  // namespace

double solver_cost(Solver solver, Radial radial, Index m, Index count) {
  const auto knots = static_cast<double>(m);
  const auto pairs = static_cast<double>(count);
  if (solver == Solver::dense) return dense_cost(knots, pairs);
  const cpu::Tuning tuning = cpu::tuning_for(radial);
  const auto iterating = [&](double entries) {
    return lanczos_cost(knots, pairs, tuning.intrinsic_dimension, entries);
  };
  if (solver == Solver::lanczos) return iterating(knots);
  const double entries = std::min(knots, tuning.entries_per_knot);
  if (knots <= kKnotsKept && radial == Radial::plane)
    return kRadialFlops * knots * knots + iterating(entries / 2);
  return kRadialFlops * tuning.entries_to_prepare + iterating(entries);
}

double summation_cost(Summation summation, Radial radial, Index m, Index functions, Index points) {
  const auto knots = static_cast<double>(m);
  const auto rows = static_cast<double>(points);
  const double per_entry = 2 * static_cast<double>(functions) + kRadialFlops;
  if (summation == Summation::exact) return per_entry * rows * knots;
  const cpu::Tuning tuning = cpu::tuning_for(radial);
  const double near = std::min(knots, tuning.entries_per_knot / 3);
  return kRadialFlops * tuning.entries_to_prepare + per_entry * near * (rows + 2 * knots);
}

Summation choose_summation(Summation wanted, Radial radial, Index m, Index functions,
                           Index points) {
  if (wanted != Summation::automatic) return wanted;
  const auto cost = [&](Summation way) {
    return summation_cost(way, radial, m, functions, points);
  };
  return cost(Summation::hierarchical) < cost(Summation::exact) ? Summation::hierarchical
                                                                : Summation::exact;
}

}  // namespace mrts
