#include "calibration/local_scale.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "geometry/neighbours.hpp"

namespace mrts {

namespace {

// How far from some `points` the `values` at them are known.
struct Reach {
  Reach(const NeighbourSearch& points, MatrixView values) {
    const Index n = values.rows();
    if (n < 2) return;
    const Neighbours nearest = points.find(points.points(), 2);
    const double mean = sum(values) / static_cast<double>(n);
    double variance = 0;
    double distances = 0;
    double steps = 0;
    for (Index i = 0; i < n; ++i) {
      const Index other = nearest.view()(1, i);
      variance += std::pow(values(i, 0) - mean, 2) / static_cast<double>(n);
      distances += squared_distance(points.points(), i, points.points(), other);
      steps += squared_distance(values, i, values, other);
    }
    spacing = std::sqrt(distances / static_cast<double>(n));
    if (steps > 0) squared_length = 2 * variance * distances / steps;
  }

  // Among the points it is 1.
  [[nodiscard]] double correlation(double distance) const {
    return std::exp(-std::pow(std::max(distance - 2 * spacing, 0.0), 2) / squared_length);
  }

  double spacing = 0;
  // ℓ², for which a correlation exp(−r²/ℓ²) gives the steps between neighbours.
  double squared_length = kInfinity;
};

}  // namespace

// a² is itself a stationary field of mean 1, so what the sites show of it holds only as far from
// them as it is correlated.
Matrix LocalScale::at(MatrixView points, const Job& job) const {
  Matrix scales(points.rows(), 1);
  fill(scales, 1);
  if (!basis || points.empty()) return scales;
  const auto logarithms = [&](MatrixView where) {
    Matrix logs = evaluate_combination(*basis, coefficients, where, job);
    for (Index i = 0; i < logs.rows(); ++i) logs(i, 0) = std::clamp(logs(i, 0), least, greatest);
    return logs;
  };
  const Frame frame = basis->is_spherical() ? Frame::sphere() : basis->impl().frame();
  const NeighbourSearch knots(frame.apply(basis->knots()), basis->knots().rows(), {}, {}, {},
                              select_resident(job, forest_cost(points.rows())));
  const Reach reach(knots, logarithms(basis->knots()));
  const Matrix located = frame.apply(points.col_block(0, basis->dimension()));
  const Neighbours nearest = knots.find(located, 1);
  scales = logarithms(points);
  for (Index i = 0; i < scales.rows(); ++i) {
    const double gap = squared_distance(located, i, knots.points(), nearest.rows[i]);
    scales(i, 0) =
        std::sqrt(partly_scaled(reach.correlation(std::sqrt(gap)), std::exp(2 * scales(i, 0))));
  }
  return scales;
}

// Two lower bounds. The errors of all the neighbours add no more than one error's variance. And at
// a site, the share is the weight that is left to the neighbours, variance/usual_variance.
double LocalScale::own_share(double variance) const {
  if (known_error == 0 || variance >= usual_variance) return 1;
  return std::max(1 - known_error / std::max(variance, known_error), variance / usual_variance);
}

double LocalScale::local_share(double variance) const {
  return fading > 0 && variance > usual_variance ? std::pow(usual_variance / variance, fading) : 1;
}

double LocalScale::factor(double variance, double a, double size) const {
  if (a == 1 && known_error == 0) return size;
  return std::sqrt(partly_scaled(own_share(variance),
                                 size * size * partly_scaled(local_share(variance), a * a)));
}

}  // namespace mrts
