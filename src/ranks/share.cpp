#include "ranks/share.hpp"

#include <cmath>
#include <map>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "ranks/delivery.hpp"

namespace mrts {
namespace {

// Every rank holds the first so many rows: the axes and probes of a group rest on them, and a
// neighbourhood needs no more.
constexpr Index kHead = 256;
// A box that is at least its diagonal away is known by its coarsest rows: twice a conditioning set,
// and at least as many as are nearest to a cell.
constexpr Index kFewestPerBox = 56;

// Chooses the rows that another region needs.
class Lender {
 public:
  Lender(const std::vector<Index>& positions, const PointTree& tree, Index per_box)
      : positions_(positions), tree_(tree), per_box_(per_box) {
    for (Index row = 0; row < length(positions); ++row) {
      if (positions[row] < kHead) head_.push_back(row);
    }
  }

  // In the order of their positions.
  std::vector<Index> rows_for(const Region& region) {
    std::vector<Index> rows = head_;
    visit(0, region, rows);
    std::sort(rows.begin(), rows.end(), [&](Index a, Index b) { return is_earlier(a, b); });
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return rows;
  }

 private:
  [[nodiscard]] bool is_earlier(Index a, Index b) const { return positions_[a] < positions_[b]; }

  void visit(Index node, const Region& region, std::vector<Index>& rows) {
    const PointTree::Node& box = tree_.nodes[node];
    double diagonal2 = 0;
    for (Index c = 0; c < kMostCoordinates; ++c) diagonal2 += std::pow(box.high[c] - box.low[c], 2);
    if (!tree_.is_leaf(node) && region.gap(box.low, box.high) < std::sqrt(diagonal2)) {
      for (const Index child : {1, 2}) visit(2 * node + child, region, rows);
      return;
    }
    std::vector<Index>& coarsest = coarsest_[node];
    if (coarsest.empty()) {
      std::vector<Index> all(box.size());
      for (Index i = 0; i < box.size(); ++i) all[i] = tree_.sites[box.begin + i].row;
      const auto end = all.begin() + std::min(per_box_, box.size());
      std::nth_element(all.begin(), end, all.end(),
                       [&](Index a, Index b) { return is_earlier(a, b); });
      coarsest.assign(all.begin(), end);
    }
    rows.insert(rows.end(), coarsest.begin(), coarsest.end());
  }

  const std::vector<Index>& positions_;
  const PointTree& tree_;
  Index per_box_;
  std::vector<Index> head_;
  std::map<Index, std::vector<Index>> coarsest_;  // By node.
};

// Those of sorted rows that a matrix has.
std::vector<Index> within(const std::vector<Index>& rows, MatrixView held) {
  return {rows.begin(), std::lower_bound(rows.begin(), rows.end(), held.rows())};
}

}  // namespace

Share::Share(const std::vector<Index>& positions, const PointTree* tree,
             const std::vector<Region>& regions, Index neighbours, const Team& team)
    : team_(&team), lent_(team.size()), borrowed_(team.size()) {
  std::vector<Matrix> offers(team.size(), Matrix(0, 1));
  if (tree != nullptr) {
    Lender lender(positions, *tree, std::max(kFewestPerBox, 2 * neighbours));
    for (Index rank = 0; rank < team.size(); ++rank) {
      if (rank == team.rank()) continue;
      for (const Index row : lender.rows_for(regions[rank])) lent_[rank].push_back(positions[row]);
      offers[rank] = as_column(lent_[rank]);
    }
  }
  offers = team.exchange_rows(std::move(offers));
  std::vector<Index> held = positions;
  for (Index rank = 0; rank < team.size(); ++rank) {
    borrowed_[rank] = as_numbers(offers[rank]);
    held.insert(held.end(), borrowed_[rank].begin(), borrowed_[rank].end());
  }

  // So far rows have gone by their positions.
  std::sort(held.begin(), held.end());
  rows_.assign(held.size(), kForeign);
  excerpt_ = Excerpt(team.sum(length(positions)), std::move(held));
  for (Index row = 0; row < length(positions); ++row)
    rows_[excerpt_.among_first(positions[row])] = row;
  for (Lists* lists : {&lent_, &borrowed_}) {
    for (std::vector<Index>& list : *lists) {
      for (Index& row : list) row = excerpt_.among_first(row);
    }
  }
}

std::vector<Index> Share::own(Index held) const {
  std::vector<Index> result = all_indices(held);
  result.erase(std::remove_if(result.begin(), result.end(), [&](Index i) { return !owns(i); }),
               result.end());
  return result;
}

Matrix Share::hold(MatrixView own_rows) const {
  Matrix held(length(rows_), own_rows.cols());
  for (Index j = 0; j < held.cols(); ++j)
    parallel_each(held.rows(), [&](Index i) { held(i, j) = owns(i) ? own_rows(rows_[i], j) : 0; });
  refresh(held);
  return held;
}

std::vector<Matrix> Share::send(MatrixView held, const Lists& lists) const {
  if (team_->is_alone() || held.cols() == 0) return {};
  std::vector<Matrix> parts;
  for (const std::vector<Index>& list : lists)
    parts.push_back(select_rows(held, within(list, held)));
  return team_->exchange_rows(std::move(parts));
}

void Share::refresh(MutableMatrixView held) const {
  const std::vector<Matrix> parts = send(held, lent_);
  for (Index rank = 0; rank < length(parts); ++rank) place_rows(parts[rank], borrowed_[rank], held);
}

void Share::collect(MutableMatrixView held) const {
  const std::vector<Matrix> parts = send(held, borrowed_);
  for (Index rank = 0; rank < length(parts); ++rank) {
    for_each_entry(parts[rank],
                   [&](Index i, Index j) { held(lent_[rank][i], j) += parts[rank](i, j); });
    for (const Index row : within(borrowed_[rank], held)) fill(held.row_block(row, 1), 0);
  }
}

}  // namespace mrts
