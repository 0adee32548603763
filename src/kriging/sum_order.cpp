#include "kriging/sum_order.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "cpu/lattice_sums.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"
#include "ranks/kernel_sums.hpp"

namespace mrts {
namespace {

// The error allowed in a fast sum, as a share of a typical row's conditional sd.
constexpr double kSumError = 0.004;
// Fewer sites are summed as quickly pair by pair.
constexpr Index kFewestForGrids = 300;
constexpr Index kFewestInTime = 3200;

}  // namespace

LatticeSize lattice_of(const KrigedGroup& group) {
  const Team& team = group.share->team();
  const LatticeIndex own(select_rows(group.data.sites, group.share->own(group.data.rows())));
  return {team.sum(own.size().rows), team.sum(own.size().places),
          static_cast<double>(distinct_rows(team.gather(own.times)).rows())};
}

Index places_of(const Kernel& kernel, const KrigedGroup& group) {
  return kernel.has_time ? std::llround(lattice_of(group).places)
                         : group.share->excerpt().total_or(group.data.rows());
}

std::optional<Index> order_of_sums(const Kernel& kernel, MatrixView points, MatrixView weights,
                                   const KrigedGroup& group, double conditional_sd) {
  constexpr Index kLowestOrder = 4;
  constexpr double kLargestGrid = 350;
  constexpr Index kProbes = 24;
  constexpr Index kSourcesAtOnce = 32768;
  const Share& share = *group.share;
  const Index total = share.excerpt().total_or(points.rows());
  const Index places = places_of(kernel, group);
  const Index axes = points.cols() - (kernel.has_time ? 1 : 0);
  if (places < (kernel.has_time ? kFewestInTime : kFewestForGrids)) return kExactOrder;
  // Polynomials miss the kink at a spherical term's range by much in few places, between the
  // probes.
  const auto has_kink = [](const TermForm& term) { return term.formula == Formula::spherical; };
  if (places <= kMostForPairs && std::any_of(kernel.terms, kernel.terms + kernel.count, has_kink))
    return kExactOrder;
  std::vector<Index> own_probes;
  for (const Index position : evenly_spaced(total, kProbes)) {
    const Index held = share.excerpt().among_first(position);
    if (share.excerpt().position(held) == position && share.owns(held)) own_probes.push_back(held);
  }
  const Matrix probes = share.team().gather(select_rows(points, own_probes));
  const std::vector<Index> own = share.own(points.rows());
  const auto at_probes = [&](Index order) {
    TeamKernelSums sums(kernel, select_rows(points, own), {}, order, *Team::alone());
    sums.set_weights(select_rows(weights, own));
    Matrix values(kProbes, 1);
    for (Index i = 0; i < kProbes; ++i) values(i, 0) = sums.at(probes.row_block(i, 1))(0, 0);
    share.team().add_up({values});
    return values;
  };
  Matrix exact(kProbes, 1);
  for_each_piece(length(own), kSourcesAtOnce, [&](Index first, Index count) {
    const std::vector<Index> some(own.begin() + first, own.begin() + first + count);
    add_product(1, covariances(kernel, probes, select_rows(points, some)),
                select_rows(weights, some), exact);
  });
  share.team().add_up({exact});
  for (Index order = kLowestOrder;
       order <= kHighestOrder && std::pow(order, axes) <= kLargestGrid;) {
    Matrix error = at_probes(order);
    add_scaled(-1, exact, error);
    // The grids of the targets add as much variance again.
    const double excess = norm(error) / (kSumError * conditional_sd * std::sqrt(kProbes / 2.0));
    if (!(excess > 1)) return order;
    order += 1 + static_cast<Index>(std::log10(excess));
  }
  return std::nullopt;
}

}  // namespace mrts
