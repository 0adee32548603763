#include "ranks/ordering.hpp"

#include <optional>
#include <utility>

#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "ranks/delivery.hpp"

namespace mrts {
namespace {

using Claim = MaximinOrder::Claim;

// As a row whose lexicographic order is that of the claims, with as many coordinates as it has room
// for.
void write_key(const Claim& claim, MutableMatrixView key) {
  key(0, 0) = -claim.gap;
  key(0, 1) = claim.radius;
  for (Index c = 2; c < key.cols(); ++c) key(0, c) = claim.point[c - 2];
}

// One rank's part of the order. It may have no points.
class Claimant {
 public:
  Claimant(MatrixView points, const Team& team)
      : team_(team), frame_(Frame::around(points, kEqualUnits, team)) {
    if (points.rows() > 0) order_.emplace(points, frame_);
  }

  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] const PointTree* tree() const { return order_ ? &order_->tree() : nullptr; }
  [[nodiscard]] Claim claim() const { return order_ ? order_->claim() : Claim(); }
  Index take() { return order_->next(); }

  // Those of all ranks. Collective.
  [[nodiscard]] std::vector<Claim> claims() const {
    if (team_.is_alone()) return {claim()};
    Matrix keys(team_.size(), 2 + kMostCoordinates);
    write_key(claim(), keys.row_block(team_.rank(), 1));
    team_.reduce(keys.data(), keys.size(), Reduction::sum);
    std::vector<Claim> all;
    for (Index rank = 0; rank < keys.rows(); ++rank) {
      all.push_back({static_cast<float>(-keys(rank, 0)), static_cast<float>(keys(rank, 1)),
                     point_at(keys.col_block(2, kMostCoordinates), rank)});
    }
    return all;
  }

  [[nodiscard]] bool objects_to(const Claim& claim) const {
    return order_ && order_->has_rival(claim);
  }
  void yield_to(const Claim& claim) {
    if (order_) order_->yield_to(claim);
  }

 private:
  const Team& team_;
  Frame frame_;
  std::optional<MaximinOrder> order_;
};

// Calls `take()` for each of the rank's points in turn.
template <class Take>
void take_all(Claimant& own, const Region& region, const Team& team, const Take& take) {
  const auto is_inside = [&](const Claim& claim) {
    constexpr double kRounding = 1e-6;  // Of a gap in single precision.
    const double depth = region.depth(claim.point);
    return depth * depth >= (1 + kRounding) * claim.gap;
  };
  while (true) {
    while (own.claim().exists() && is_inside(own.claim())) take();
    const std::vector<Claim> claims = own.claims();
    if (std::none_of(claims.begin(), claims.end(), std::mem_fn(&Claim::exists))) return;
    std::vector<double> objections(claims.size());
    for (Index rank = 0; rank < team.size(); ++rank) {
      if (rank != team.rank() && claims[rank].exists() && own.objects_to(claims[rank]))
        ++objections[rank];
    }
    team.reduce(objections.data(), team.size(), Reduction::sum);
    const auto stands = [&](Index rank) { return claims[rank].exists() && objections[rank] == 0; };
    if (stands(team.rank())) take();
    for (Index rank = 0; rank < team.size(); ++rank) {
      if (rank != team.rank() && stands(rank)) own.yield_to(claims[rank]);
    }
  }
}

}  // namespace

Ordering order_points(MatrixView points, const std::vector<Region>& regions, Index neighbours,
                      const Team& team) {
  Claimant own(points, team);
  std::vector<Region> in_frame;
  in_frame.reserve(regions.size());
  for (const Region& region : regions) in_frame.push_back(region.in(own.frame()));
  std::vector<Index> rows;
  std::vector<float> gaps(points.rows());
  Matrix keys(points.rows(), team.is_alone() ? 0 : 2 + points.cols());
  take_all(own, in_frame[team.rank()], team, [&] {
    const Claim claim = own.claim();
    if (!keys.empty()) write_key(claim, keys.row_block(length(rows), 1));
    gaps[rows.emplace_back(own.take())] = claim.gap;
  });

  Ordering result;
  if (team.is_alone()) {
    result.share = Share(std::move(rows));
  } else {
    const std::vector<Index> in_turn = positions_among_all(std::exchange(keys, {}), team);
    std::vector<Index> positions(rows.size());
    for (Index i = 0; i < length(rows); ++i) positions[rows[i]] = in_turn[i];
    result.share = Share(positions, own.tree(), in_frame, neighbours, team);
  }
  std::vector<Index> held(points.rows());
  for (const Index row : result.share.rows()) {
    if (row != Share::kForeign) held[row] = length(result.gaps);
    result.gaps.push_back(row != Share::kForeign ? gaps[row] : 0);
  }
  for (Index i = 0; i < points.rows(); ++i)
    result.by_place.push_back(held[own.tree()->sites[i].row]);
  return result;
}

std::vector<Index> first_in_order(MatrixView points, Index most, const Team& team, bool& has_more,
                                  const std::function<void(Index)>& report) {
  Claimant own(points, team);
  std::vector<Index> rows;
  for (Index taken = 0;; ++taken) {
    const std::vector<Claim> claims = own.claims();
    const auto first = std::min_element(claims.begin(), claims.end());
    has_more = first->gap > 0;
    if (taken == most || !has_more) return rows;
    report(taken);
    if (first - claims.begin() == team.rank()) {
      rows.push_back(own.take());
    } else {
      own.yield_to(*first);
    }
  }
}

}  // namespace mrts
