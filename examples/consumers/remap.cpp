// A time-stepping code that hands a field from one mesh to another at every step.
//
// Heat leaves a square plate, on a regular grid. A second mesh, of rings, is given the temperature
// and its gradient, which are checked against the solution of the heat equation.

#include <algorithm>
#include <cmath>
#include <iostream>
#include <mrts/mrts.hpp>

namespace {

using mrts::Index;
using mrts::Matrix;

constexpr double kPi = 3.141592653589793;
constexpr Index kSide = 61;
constexpr double kSpacing = 1.0 / (kSide - 1);
constexpr double kTimeStep = kSpacing * kSpacing / 6;

double exact(double x, double y, double time) {
  return std::sin(kPi * x) * std::sin(2 * kPi * y) * std::exp(-5 * kPi * kPi * time);
}

double exact_by_x(double x, double y, double time) {
  return kPi * exact(x + 0.5, y, time);
}

Matrix square_grid() {
  Matrix nodes(kSide * kSide, 2);
  for (Index j = 0, node = 0; j < kSide; ++j) {
    for (Index i = 0; i < kSide; ++i, ++node) {
      nodes(node, 0) = kSpacing * static_cast<double>(i);
      nodes(node, 1) = kSpacing * static_cast<double>(j);
    }
  }
  return nodes;
}

Matrix rings() {
  constexpr int kRings = 20;
  constexpr int kSpokes = 90;
  Matrix nodes(Index{kRings} * kSpokes, 2);
  for (int ring = 1, node = 0; ring <= kRings; ++ring) {
    for (int spoke = 0; spoke < kSpokes; ++spoke, ++node) {
      nodes(node, 0) = 0.5 + 0.45 * ring / kRings * std::cos(2 * kPi * spoke / kSpokes);
      nodes(node, 1) = 0.5 + 0.45 * ring / kRings * std::sin(2 * kPi * spoke / kSpokes);
    }
  }
  return nodes;
}

// The edges stay at zero.
void diffuse(const Matrix& now, Matrix& next) {
  for (Index j = 1; j < kSide - 1; ++j) {
    for (Index node = j * kSide + 1; node < (j + 1) * kSide - 1; ++node) {
      const double around =
          now(node - 1, 0) + now(node + 1, 0) + now(node - kSide, 0) + now(node + kSide, 0);
      next(node, 0) = now(node, 0) + (around - 4 * now(node, 0)) / 6;
    }
  }
}

}  // namespace

int main() try {
  const Matrix plate = square_grid();
  const Matrix disc = rings();
  Matrix heat(plate.rows(), 1);
  for (Index i = 0; i < plate.rows(); ++i) heat(i, 0) = exact(plate(i, 0), plate(i, 1), 0);

  // Once: a covariance from the first field, the plan, and room for its results.
  const mrts::Plan plan = mrts::fit(plate, heat).plan(plate, disc);
  for (const std::string& warning : plan.warnings()) std::cout << "Warning: " << warning << '\n';
  Matrix next = heat;
  Matrix mapped(disc.rows(), 1);
  Matrix gradient(disc.rows(), 2);

  double error = 0;
  double error_of_slope = 0;
  for (int step = 1; step <= 50; ++step) {
    diffuse(heat, next);
    std::swap(heat, next);
    plan.apply(heat, mapped);
    plan.gradient(heat, gradient);

    for (Index i = 0; i < disc.rows(); ++i) {
      const double x = disc(i, 0);
      const double y = disc(i, 1);
      const double time = step * kTimeStep;
      error = std::max(error, std::abs(mapped(i, 0) - exact(x, y, time)));
      error_of_slope = std::max(error_of_slope, std::abs(gradient(i, 0) - exact_by_x(x, y, time)));
    }
  }
  std::cout << "Largest errors: " << error << ", and of the slope " << error_of_slope << '\n';
  return error < 1e-4 && error_of_slope < 1e-2 ? 0 : 1;
} catch (const mrts::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
