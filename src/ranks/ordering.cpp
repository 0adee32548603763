#include "ranks/ordering.hpp"

#include <algorithm>
#include <optional>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "ranks/delivery.hpp"

namespace mrts {

Ordering order_points(const MappedPoints& mapped, const std::vector<Region>& regions,
                      Index neighbours, const Team& team, const Accelerator& gpu) {
  constexpr Index kLeafSize = 32;
  const MatrixView points = mapped.view();
  const Frame frame = Frame::around(points, kEqualUnits, team);
  const MappedPoints located = frame.mapped(mapped);
  std::vector<Region> in_frame;
  in_frame.reserve(regions.size());
  for (const Region& region : regions) in_frame.push_back(region.in(frame));
  MaximinOptions options;
  options.gpu = gpu;
  options.depth = [&](const Point& point) { return in_frame[team.rank()].depth(point); };
  MaximinOrder order = maximin_order(located, options, team);

  Ordering result{Share(), std::move(order.by_place), {}};
  if (team.is_alone()) {
    result.share = Share(std::move(order.rows));
    result.gaps = std::move(order.gaps);
  } else {
    const std::vector<Index> in_turn = positions_among_all(order.keys(located.view()), team);
    std::vector<Index> positions(points.rows());
    for (Index i = 0; i < points.rows(); ++i) positions[order.rows[i]] = in_turn[i];
    std::optional<PointTree> tree;
    if (points.rows() > 0) tree.emplace(located.view(), kLeafSize);
    result.share = Share(positions, tree ? &*tree : nullptr, in_frame, neighbours, team);
    auto gap = order.gaps.begin();
    for (const Index row : result.share.rows())
      result.gaps.push_back(row != Share::kForeign ? *gap++ : 0);
  }
  std::vector<Index> held(points.rows());
  parallel_each(length(result.share.rows()), [&](Index i) {
    if (const Index row = result.share.rows()[i]; row != Share::kForeign) held[row] = i;
  });
  parallel_each(points.rows(), [&](Index i) { result.by_place[i] = held[result.by_place[i]]; });
  return result;
}

std::vector<Index> first_in_order(const MappedPoints& points, Index most, const Team& team,
                                  bool& has_more, const std::function<void(Index)>& report,
                                  const Accelerator& gpu) {
  const MappedPoints located = Frame::around(points.view(), kEqualUnits, team).mapped(points);
  const Index enough = std::min(most, team.sum(points.view().rows())) + 1;
  MaximinOrder order = maximin_order(located, {enough, 0, {}, report, gpu}, team);
  const std::vector<Index> positions = team.is_alone()
                                           ? all_indices(length(order.rows))
                                           : positions_among_all(order.keys(located.view()), team);
  has_more = team.sum(length(order.rows)) > most;
  order.rows.resize(std::lower_bound(positions.begin(), positions.end(), most) - positions.begin());
  return std::move(order.rows);
}

}  // namespace mrts
