#include "model/dependence.hpp"

#include <cmath>

#include "core/views.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// With more sites than this, even one replicate pins the variances down.
constexpr Index kMostSites = 1000;

// Each site's value less its nearest neighbour's, or zero, and of unit length over the replicates.
Matrix local_contrasts(const Data& data, const Matrix& sites, const Frame& frame) {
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
  for (Index i = 0; i < sites.rows(); ++i) {
    if (const double size = norm(contrasts.row_block(i, 1)); size > 0)
      scale(contrasts.row_block(i, 1), 1 / size);
  }
  return contrasts;
}

}  // namespace

// A sum of squares over replicates with correlations ρ varies Σρ²/T times as much as it would over
// independent ones. Sampling adds about 1/n to each ρ², or twice that, as neighbours share values.
double design_effect(const Data& data, const Frame& frame) {
  if (data.replicates < 2 || data.observations > kMostSites * data.replicates) return 1;
  const Matrix sites = distinct_rows(data.sites());
  if (sites.rows() > 4 * kMostSites) return 1;
  const Matrix contrasts = local_contrasts(data, sites, frame);
  const double total = squared_norm(contrasts);
  if (total == 0) return 1;
  const auto replicates = static_cast<double>(data.replicates);
  const double squares =
      squared_norm(gram(contrasts.rows() < contrasts.cols() ? contrasts.transposed() : contrasts));
  return std::max(1.0, replicates * squares / (total * total) - 2 * (replicates - 1) / total);
}

}  // namespace mrts
