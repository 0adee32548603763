#include "geometry/maximin.hpp"

#include <algorithm>
#include <optional>

#include "core/job.hpp"
#include "core/sorting.hpp"
#include "geometry/hilbert.hpp"
#include "geometry/rounds.hpp"

namespace mrts {
namespace {

// A rank's proposal stands unless another rank has a rival to it. Only those whose gap reaches into
// another's region need ask. Returns the others' that stand. Collective.
std::vector<Claim> agree(std::optional<Rounds>& own, const MaximinOptions& options,
                         const Team& team) {
  const auto is_inside = [&](const Claim& claim) {
    constexpr double kRounding = 1e-6;  // Of a gap in single precision.
    const double depth = options.depth ? options.depth(claim.point) : 0;
    return depth * depth >= (1 + kRounding) * claim.gap;
  };
  std::vector<double> asked;
  if (own) {
    own->review([&](const Claim& claim) {
      if (is_inside(claim)) return true;
      asked.insert(asked.end(), {static_cast<double>(team.rank()), claim.gap});
      asked.insert(asked.end(), claim.point.begin(), claim.point.end());
      return true;
    });
  }
  constexpr Index kColumns = 2 + kMostCoordinates;
  const Matrix all =
      team.gather(MatrixView::row_major(asked.data(), length(asked) / kColumns, kColumns));
  if (all.rows() == 0) return {};
  const auto rank_of = [&](Index i) { return static_cast<Index>(all(i, 0)); };
  // Of equal points, that of the lower rank comes first.
  const auto claim_of = [&](Index i) {
    return Claim{static_cast<float>(all(i, 1)), point_at(all.col_block(2, kMostCoordinates), i),
                 rank_of(i) < team.rank() ? -1 : std::numeric_limits<Index>::max()};
  };
  std::vector<double> rivals(all.rows());
  for (Index i = 0; i < all.rows() && own; ++i) {
    if (rank_of(i) != team.rank() && own->gaps().rival_of(claim_of(i)) != kNoSite) ++rivals[i];
  }
  team.reduce(rivals.data(), all.rows(), Reduction::sum);

  Index next = 0;
  while (next < all.rows() && rank_of(next) < team.rank()) ++next;
  if (own) own->review([&](const Claim& claim) { return is_inside(claim) || rivals[next++] == 0; });
  std::vector<Claim> others;
  for (Index i = 0; i < all.rows(); ++i) {
    if (rank_of(i) != team.rank() && rivals[i] == 0) others.push_back(claim_of(i));
  }
  return others;
}

void sort_taken(const Rounds& rounds, MaximinOrder& order) {
  constexpr Index kSitesPerTask = 8192;
  const TreeView& tree = rounds.gaps().tree;
  std::vector<TakenSite> taken =
      parallel_gather<TakenSite>(tree.sites, [&](Index first, Index count, auto& some) {
        for (Index site = first; site < first + count; ++site) {
          if (const float gap = rounds.final_gaps()[site]; gap >= 0)
            some.push_back({gap, Claim{gap, tree.point(site)}.radius(), site});
        }
      });
  const IsTakenBefore is_before{tree};
  parallel_sort(taken, std::cref(is_before));
  order.rows.resize(taken.size());
  order.gaps.resize(taken.size());
  parallel_pieces(length(taken), kSitesPerTask, [&](Index first, Index count) {
    for (Index i = first; i < first + count; ++i) {
      order.rows[i] = order.by_place[taken[i].site];
      order.gaps[i] = taken[i].gap;
    }
  });
}

}  // namespace

Matrix MaximinOrder::keys(MatrixView points) const {
  Matrix result(length(rows), 2 + points.cols());
  for (Index i = 0; i < length(rows); ++i) {
    result(i, 0) = -gaps[i];
    result(i, 1) = Claim{gaps[i], point_at(points, rows[i])}.radius();
    for (Index c = 0; c < points.cols(); ++c) result(i, 2 + c) = points(rows[i], c);
  }
  return result;
}

double MaximinOrder::bytes(Index points) {
  // The points and their tree; and a few numbers for each, which the sort holds twice.
  return bytes_of(points, 2 * kMostCoordinates + 8);
}

MaximinOrder maximin_order(const MappedPoints& mapped, const MaximinOptions& options,
                           const Team& team) {
  const MatrixView points = mapped.view();
  const RoundStages stages{options.enough, options.least_gap};
  MaximinOrder order;
  if (options.gpu && team.is_alone() && points.rows() > 0 &&
      options.gpu([&](DeviceGeometry& device) {
        device.maximin_order(mapped.recipe(), stages, options.report, order);
      }))
    return order;
  order = {{}, {}, hilbert_rows(points, options.gpu)};
  std::optional<Rounds> own;
  if (points.rows() > 0) own.emplace(points, order.by_place);
  const auto widest_left = [&] {
    return team.combined(own ? own->widest() : kTaken, Reduction::greatest);
  };
  for (double widest = widest_left();;) {
    const Index taken = team.sum(own ? own->taken() : 0);
    if (stages.are_over(widest, taken)) break;
    if (options.report) options.report(taken);
    for (const double least = RoundStages::least_gap_after(widest); widest >= least;
         widest = widest_left()) {
      if (own) own->propose(least);
      const std::vector<Claim> others =
          team.is_alone() ? std::vector<Claim>() : agree(own, options, team);
      if (own) own->take(others);
    }
  }
  if (own) sort_taken(*own, order);
  return order;
}

std::vector<Index> maximin_rows(const MappedPoints& points, Index most, const Accelerator& gpu) {
  const MatrixView all = points.view();
  if (all.rows() == 0) return {};
  std::vector<Index> rows =
      maximin_order(Frame::around(all).mapped(points), {most, kTaken, {}, {}, gpu}).rows;
  rows.resize(std::min(all.rows(), most));
  return rows;
}

}  // namespace mrts
