#include "data/dependence.hpp"

#include <cmath>

#include "core/views.hpp"
#include "fit/policy.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Each site's value less its nearest neighbour's, or zero.
Matrix local_contrasts(const Observations& data, const Matrix& sites, const Frame& frame) {
  Matrix contrasts(sites.rows(), data.replicates);
  for (const Group& group : data.groups) {
    if (group.rows() < 2) continue;
    const Matrix points = frame.apply(group.sites);
    const Neighbours nearest = NeighbourSearch(points, group.rows()).find(points, 2);
    for (Index i = 0; i < group.rows(); ++i) {
      const Index other = nearest.view()(nearest.view()(0, i) == i ? 1 : 0, i);
      const Index site = find_row(sites, group.sites, i);
      for (Index j = 0; j < group.values.cols(); ++j)
        contrasts(site, group.replicates[j]) = group.values(i, j) - group.values(other, j);
    }
  }
  return contrasts;
}

// Shortens the longest rows, so that no odd site decides alone, and returns all the squared
// lengths. To give every row the same length would hide the sites whose contrast persists.
std::vector<double> trim_rows(Matrix& contrasts) {
  std::vector<double> squares(contrasts.rows());
  for (Index i = 0; i < contrasts.rows(); ++i) squares[i] = squared_norm(contrasts.row_block(i, 1));
  std::vector<double> sorted = squares;
  const auto limit = sorted.begin() + (length(sorted) - 1) * 9 / 10;
  std::nth_element(sorted.begin(), limit, sorted.end());
  for (Index i = 0; i < contrasts.rows(); ++i) {
    if (squares[i] <= *limit) continue;
    scale(contrasts.row_block(i, 1), std::sqrt(*limit / squares[i]));
    squares[i] = *limit;
  }
  return squares;
}

}  // namespace

// A sum of squares over replicates with correlations ρ varies Σρ²/T times as much as it would over
// independent ones. That is T times the mean squared cosine between the rows of two different
// sites. A row agrees with itself, and about as much again with those that share a value with it.
double design_effect(const Observations& data, const Frame& frame) {
  if (data.replicates < 2 || data.observations > policy::kMostSitesForDependence * data.replicates)
    return 1;
  const Matrix sites = distinct_rows(data.sites());
  if (sites.rows() > 4 * policy::kMostSitesForDependence) return 1;
  Matrix contrasts = local_contrasts(data, sites, frame);
  if (const double largest = max_abs(contrasts); largest > 0) scale(contrasts, 1 / largest);
  double total = 0;
  double shared = 0;
  for (const double square : trim_rows(contrasts)) {
    total += square;
    shared += 2 * square * square;
  }
  if (total * total <= shared) return 1;
  const auto replicates = static_cast<double>(data.replicates);
  const double products =
      squared_norm(gram(contrasts.rows() < contrasts.cols() ? contrasts.transposed() : contrasts));
  return std::max(1.0, replicates * (products - shared) / (total * total - shared));
}

}  // namespace mrts
