#include "data/dependence.hpp"

#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// All the sites of a group, with the replicates t that are this rank's by turns, as t / ranks.
Group by_replicates(const Group& group, const Team& team) {
  Group result;
  std::vector<std::vector<Index>> columns(team.size());
  for (Index j = 0; j < length(group.replicates); ++j) {
    columns[group.replicates[j] % team.size()].push_back(j);
    if (group.replicates[j] % team.size() == team.rank())
      result.replicates.push_back(group.replicates[j] / team.size());
  }
  std::vector<Matrix> parts;
  parts.reserve(columns.size());
  for (const std::vector<Index>& some : columns) parts.push_back(select_cols(group.values, some));
  parts = team.exchange_rows(std::move(parts));
  result.sites = team.gather(group.sites);
  result.values = stacked({parts.begin(), parts.end()});
  return result;
}

// For those replicates: each site's value less its nearest neighbour's, or zero.
Matrix local_contrasts(const Observations& data, const Matrix& sites, const Frame& frame) {
  Matrix contrasts(sites.rows(), ceil_div(data.replicates, data.team().size()));
  for (const Group& own : data.groups) {
    const Group group = by_replicates(own, data.team());
    if (group.rows() < 2 || group.replicates.empty()) continue;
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
std::vector<double> trim_rows(Matrix& contrasts, const Team& team) {
  std::vector<double> squares(contrasts.rows());
  for (Index i = 0; i < contrasts.rows(); ++i) squares[i] = squared_norm(contrasts.row_block(i, 1));
  team.reduce(squares.data(), length(squares), Reduction::sum);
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
double design_effect(const Observations& data, const Frame& frame,
                     const std::optional<Wobble>& wobble) {
  if (wobble) {
    std::vector<Group> groups = data.groups;
    for (Group& group : groups) group.sites = wobble->places_of(group.sites);
    return design_effect({std::move(groups), wobble->places_of(data.sites()), data.partition},
                         frame);
  }
  if (data.replicates < 2 || data.observations > policy::kMostSitesForDependence * data.replicates)
    return 1;
  const Team& team = data.team();
  const Matrix own_sites = distinct_rows(data.sites());
  if (team.sum(own_sites.rows()) > 4 * policy::kMostSitesForDependence) return 1;
  Matrix contrasts = local_contrasts(data, distinct_rows(team.gather(own_sites)), frame);
  if (const double largest = team.combined(max_abs(contrasts), Reduction::greatest); largest > 0)
    scale(contrasts, 1 / largest);
  double total = 0;
  double shared = 0;
  for (const double square : trim_rows(contrasts, team)) {
    total += square;
    shared += 2 * square * square;
  }
  if (total * total <= shared) return 1;
  const auto replicates = static_cast<double>(data.replicates);
  // The shorter side gives the same sum of squares for less.
  const bool by_sites = contrasts.rows() < data.replicates;
  Matrix inner = by_sites ? gram(contrasts.transposed())
                          : gram(team.gather(contrasts.transposed()).transposed());
  if (by_sites) team.add_up({inner});
  const double products = squared_norm(inner);
  return std::max(1.0, replicates * (products - shared) / (total * total - shared));
}

}  // namespace mrts
