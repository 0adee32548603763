#include "cpu/cloud_pairs.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/term.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

struct Pairing {
  const GridTree& receivers;
  const GridTree& senders;
  double reach;
  std::vector<CloudPair> pairs = {};

  void between(Index target, Index source) {
    const PointTree::Node& to = receivers.tree().nodes[target];
    const PointTree::Node& from = senders.tree().nodes[source];
    const double gap = to.gap_to(from);
    if (gap > reach) return;
    const Index receiver = receivers.cloud_at(target, gap);
    const Index sender = senders.cloud_at(source, gap);
    const bool must_open_source = sender == GridTree::kNoCloud;
    if (receiver != GridTree::kNoCloud && !must_open_source) {
      pairs.emplace_back(receiver, sender);
      return;
    }
    const bool opens_target = receiver == GridTree::kNoCloud &&
                              (!must_open_source || to.longest_side() >= from.longest_side());
    for (const Index child : {1, 2})
      between(opens_target ? 2 * target + child : target,
              opens_target ? source : 2 * source + child);
  }

  // Each pair in one direction only.
  void within(Index node) {
    if (senders.tree().is_leaf(node)) {
      pairs.emplace_back(GridTree::cloud_of_leaf(node), GridTree::cloud_of_leaf(node));
      return;
    }
    between(2 * node + 1, 2 * node + 2);
    for (const Index child : {1, 2}) within(2 * node + child);
  }
};

// Calls `use(tile, row, col)` for the covariances of a pair, with the rows of fields at which the
// tile starts. A tile stays in the L1 cache.
template <class Use>
void for_each_tile(const Kernel& kernel, const GridTree& receivers, const GridTree& senders,
                   CloudPair pair, const Point& shift, const Use& use) {
  constexpr Index kTileRows = 64;
  constexpr Index kTileCols = 56;
  // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): written before they are read.
  alignas(64) std::array<double, kTileRows * kTileCols> storage;
  std::array<double, kTileCols * kMostCoordinates> moved;
  // NOLINTEND(cppcoreguidelines-pro-type-member-init)
  const auto [receiver, sender] = pair;
  const MatrixView to = receivers.rows_of(receiver, receivers.points().view());
  const Index first_row = receivers.first(receiver);
  const Index first_col = senders.first(sender);
  for_each_piece(senders.count(sender), kTileCols, [&](Index col, Index cols) {
    MatrixView from = senders.points().row_block(first_col + col, cols);
    if (std::any_of(shift.begin(), shift.end(), [](double along) { return along != 0; })) {
      const auto away = MutableMatrixView::column_major(moved.data(), cols, from.cols());
      for_each_entry(from, [&](Index j, Index c) { away(j, c) = from(j, c) - shift[c]; });
      from = away;
    }
    for_each_piece(to.rows(), kTileRows, [&](Index row, Index rows) {
      const auto tile = MutableMatrixView::column_major(storage.data(), rows, cols);
      fill_covariances(kernel, to.row_block(row, rows), from, tile);
      use(MatrixView(tile), first_row + row, first_col + col);
    });
  });
}

}  // namespace

double reach_of(const Kernel& kernel, Index order) {
  if (kernel.has_time) return kInfinity;
  const double foldings = order == kExactOrder ? 45 : 12 + 2 * static_cast<double>(order);
  double reach = 0;
  for (int t = 0; t < kernel.count; ++t)
    reach = std::max(reach, reach_of(kernel.terms[t], foldings));
  return reach;
}

CloudPairs::CloudPairs(const Kernel& kernel, const GridTree& receivers, const GridTree& senders)
    : kernel_(kernel), receivers_(&receivers), senders_(&senders) {
  Pairing pairing{receivers, senders, reach_of(kernel, senders.order())};
  pairing.between(0, 0);
  pairs_ = std::move(pairing.pairs);
  sort_by_receiver();
}

CloudPairs::CloudPairs(const Kernel& kernel, const GridTree& receivers, const GridTree& senders,
                       std::vector<CloudPair> pairs)
    : kernel_(kernel), receivers_(&receivers), senders_(&senders), pairs_(std::move(pairs)) {
  sort_by_receiver();
}

void CloudPairs::sort_by_receiver() {
  starts_.assign(receivers_->clouds() + 1, 0);
  for (const CloudPair& pair : pairs_) ++starts_[pair.first + 1];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  std::vector<Index> next = starts_;
  for (const CloudPair& pair : std::vector(pairs_)) pairs_[next[pair.first]++] = pair;
}

CloudPairs CloudPairs::transposed() const {
  CloudPairs other = *this;
  std::swap(other.receivers_, other.senders_);
  for (auto& [receiver, sender] : other.pairs_) std::swap(receiver, sender);
  other.sort_by_receiver();
  return other;
}

void CloudPairs::add(MatrixView weights, MutableMatrixView sums, const Point& shift) const {
  const auto add_tile = [&](MatrixView tile, Index row, Index col) {
    add_packed_product(tile, weights.row_block(col, tile.cols()), sums.row_block(row, tile.rows()));
  };
  parallel_for(receivers_->clouds(), [&](Index receiver) {
    for (Index i = starts_[receiver]; i < starts_[receiver + 1]; ++i)
      for_each_tile(kernel_, *receivers_, *senders_, pairs_[i], shift, add_tile);
  });
}

MutualPairs::MutualPairs(const Kernel& kernel, const GridTree& tree)
    : kernel_(kernel), tree_(tree) {
  constexpr Index kCloudsPerHand = 4;
  constexpr Index kMostHands = 127;
  hands_ = std::min(ceil_div(tree.clouds(), kCloudsPerHand) | 1, kMostHands);
  between_hands_.resize(hands_ * hands_);
  Pairing pairing{tree, tree, reach_of(kernel, tree.order())};
  pairing.within(0);
  for (const CloudPair& pair : pairing.pairs) {
    const Index a = pair.first % hands_;
    const Index b = pair.second % hands_;
    between_hands_[std::min(a, b) * hands_ + std::max(a, b)].push_back(pair);
  }
}

CloudPairs MutualPairs::directed() const {
  std::vector<CloudPair> both;
  for (const std::vector<CloudPair>& some : between_hands_) {
    for (const auto& [first, second] : some) {
      both.emplace_back(first, second);
      if (first != second) both.emplace_back(second, first);
    }
  }
  return {kernel_, tree_, tree_, std::move(both)};
}

void MutualPairs::add(MatrixView weights, MutableMatrixView sums) const {
  parallel_pairs(hands_, [&](Index a, Index b) {
    for (const CloudPair& pair : between_hands_[a * hands_ + b]) {
      for_each_tile(kernel_, tree_, tree_, pair, {}, [&](MatrixView tile, Index row, Index col) {
        add_packed_product(tile, weights.row_block(col, tile.cols()),
                           sums.row_block(row, tile.rows()));
        if (pair.first == pair.second) return;
        add_transposed_product(tile, weights.row_block(row, tile.rows()),
                               sums.row_block(col, tile.cols()));
      });
    }
  });
}

}  // namespace mrts
