// Section 4.1: prediction error on a simulated field of rank two.

#include <array>
#include <cmath>
#include <iostream>

#include "studies.hpp"

namespace paper {
namespace {

constexpr Index kSites = 100;
constexpr Index kReplicates = 50;
constexpr double kNoiseVariance = 3;
constexpr std::array<double, 2> kWeightSd = {5, 3};

// f₁ and f₂, each times the standard deviation of its weight.
Matrix loadings(MatrixView s) {
  return tabulate(s.rows(), 2, [&](Index i, Index k) {
    return kWeightSd[k] * (k == 0
                               ? std::cos(M_PI * std::hypot(s(i, 0), s(i, 1) - 1))
                               : std::cos(2 * M_PI * std::hypot(s(i, 0) - 0.75, s(i, 1) - 0.25)));
  });
}

Matrix field(MatrixView points, const Matrix& scores) {
  const Matrix f = loadings(points);
  return tabulate(f.rows(), scores.cols(), [&](Index i, Index t) {
    return f(i, 0) * scores(0, t) + f(i, 1) * scores(1, t);
  });
}

// Kriging with the true covariance: the scores are (F'F + σ²I)⁻¹F'z, a 2 × 2 system.
Matrix best_scores(MatrixView sites, const Matrix& z) {
  const Matrix f = loadings(sites);
  const auto inner = [&](Index k, const Matrix& other, Index column) {
    double total = 0;
    for (Index i = 0; i < kSites; ++i) total += f(i, k) * other(i, column);
    return total;
  };
  const Matrix h = tabulate(
      2, 2, [&](Index k, Index l) { return inner(k, f, l) + (k == l ? kNoiseVariance : 0); });
  return tabulate(2, kReplicates, [&](Index k, Index t) {
    return (h(1 - k, 1 - k) * inner(k, z, t) - h(0, 1) * inner(1 - k, z, t)) /
           (h(0, 0) * h(1, 1) - h(0, 1) * h(0, 1));
  });
}

// One row of Table 2.
struct Layout {
  std::vector<double> coarse;
  bool has_middle;
  double coarse_radius;
  std::vector<double> fine;
  double fine_radius;

  [[nodiscard]] mrts::Basis basis() const {
    std::vector<double> centres;
    std::vector<double> radii;
    const auto add = [&](const std::vector<double>& axis, double radius) {
      const Matrix grid = square_grid(axis);
      for (Index i = 0; i < grid.rows(); ++i)
        centres.insert(centres.end(), {grid(i, 0), grid(i, 1)});
      radii.insert(radii.end(), grid.rows(), radius);
    };
    add(coarse, coarse_radius);
    if (has_middle) add({0.5}, coarse_radius);
    add(fine, fine_radius);
    return mrts::Basis::bisquare(
        MatrixView::row_major(centres.data(), static_cast<Index>(radii.size()), 2), radii);
  }
};

std::vector<Layout> layouts() {
  const std::vector<double> sixths = {1.0 / 6, 5.0 / 6};
  const std::vector<double> halves = steps(0, 0.5, 3);
  const std::vector<double> thirds = steps(0, 1.0 / 3, 4);
  return {{{0, 1}, false, 1.5, {0.25, 0.75}, 0.75},
          {sixths, false, 1, halves, 1.5},
          {sixths, true, std::sqrt(0.5), halves, 1.5},
          {halves, false, 0.75, steps(1.0 / 6, 1.0 / 3, 3), 0.5},
          {sixths, false, 1, thirds, 0.5},
          {sixths, true, std::sqrt(0.5), thirds, 0.5}};
}

// Each method's prediction of the field at `targets`, in the order of the table.
std::vector<Matrix> predictions(const Matrix& sites, const Matrix& z, const Matrix& targets) {
  mrts::FitOptions options;
  options.method = mrts::Method::ml;
  options.mean = mrts::Mean::zero;
  options.noise_variance = kNoiseVariance;
  std::vector<Matrix> results = {
      field(targets, best_scores(sites, z)),
      mrts::ExponentialModel::fit(sites, z, {mrts::Mean::zero, kNoiseVariance})
          .predict(targets)
          .mean,
      mrts::fit(mrts::Basis::thin_plate(sites, 20), sites, z, options).predict(targets).mean};
  for (const Layout& layout : layouts())
    results.push_back(mrts::fit(layout.basis(), sites, z, options).predict(targets).mean);
  return results;
}

double mean_squared_difference(const Matrix& a, const Matrix& b) {
  double total = 0;
  for (Index i = 0; i < a.size(); ++i) total += std::pow(a.data()[i] - b.data()[i], 2);
  return total / static_cast<double>(a.size());
}

}  // namespace

void simulation(const Settings& settings) {
  const std::vector<std::string> methods = {"true",      "exponential", "proposed",
                                            "bisquare1", "bisquare2",   "bisquare3",
                                            "bisquare4", "bisquare5",   "bisquare6"};
  const Index runs = std::max<Index>(2, settings.runs_or(200));
  const Matrix targets = unit_square(40).points;
  std::mt19937_64 engine(settings.seed);
  std::uniform_real_distribution<double> uniform;
  std::normal_distribution<double> normal;

  std::vector<double> sums(methods.size());
  std::vector<double> squares(methods.size());
  for (Index run = 0; run < runs; ++run) {
    const Matrix sites = tabulate(kSites, 2, [&](Index, Index) { return uniform(engine); });
    const Matrix scores = tabulate(2, kReplicates, [&](Index, Index) { return normal(engine); });
    const Matrix y = field(sites, scores);
    const Matrix z = tabulate(kSites, kReplicates, [&](Index i, Index t) {
      return y(i, t) + std::sqrt(kNoiseVariance) * normal(engine);
    });
    const Matrix truth = field(targets, scores);
    const std::vector<Matrix> results = predictions(sites, z, targets);
    for (std::size_t m = 0; m < methods.size(); ++m) {
      const double error = mean_squared_difference(results[m], truth);
      sums[m] += error;
      squares[m] += error * error;
    }
  }
  std::cout << "method,mspe,se\n";
  const auto n = static_cast<double>(runs);
  for (std::size_t m = 0; m < methods.size(); ++m) {
    const double mean = sums[m] / n;
    std::cout << methods[m] << ',' << mean << ','
              << std::sqrt((squares[m] / n - mean * mean) / (n - 1)) << '\n';
  }
}

}  // namespace paper
