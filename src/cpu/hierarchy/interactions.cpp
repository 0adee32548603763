#include "cpu/hierarchy/interactions.hpp"

#include <map>
#include <utility>

#include "core/job.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/radial_sums.hpp"

namespace mrts::cpu {

Index Interactions::enough_groups() {
  constexpr Index kGroupsPerThread = 8;
  constexpr Index kMostGroups = 512;
  return std::min(kMostGroups, kGroupsPerThread * thread_count());
}

void Interactions::add(Index group_a, Span a, Index group_b, Span b,
                       std::optional<Translation> translation) {
  lists_[std::min(group_a, group_b) * groups_ + std::max(group_a, group_b)].push_back(
      {a, b, translation, {}});
}

double Interactions::keep_blocks(double bytes) {
  std::map<Translation, const Pair*> first_of_kind;
  std::vector<std::pair<Pair*, Index>> kept;  // With where each starts.
  std::vector<std::pair<Pair*, const Pair*>> repeats;
  Index entries = 0;
  for (const bool repeating : {true, false}) {
    for (auto& list : lists_) {
      for (Pair& pair : list) {
        if (pair.translation.has_value() != repeating) continue;
        const Index size = round_up(pair.a.count, kLanes) * pair.b.count;
        if (repeating && first_of_kind.count(*pair.translation) > 0) {
          repeats.emplace_back(&pair, first_of_kind[*pair.translation]);
        } else if (bytes_of(entries + size, 1) <= bytes) {
          if (repeating) first_of_kind[*pair.translation] = &pair;
          kept.emplace_back(&pair, std::exchange(entries, entries + size));
        } else {
          keeps_all_ = false;
        }
      }
    }
  }
  blocks_ = Matrix(entries, 1);
  parallel_pieces(
      length(kept), ceil_div(length(kept) + 1, 4 * thread_count()), [&](Index first, Index count) {
        for (Index i = first; i < first + count; ++i) {
          Pair& pair = *kept[i].first;
          const auto block = MutableMatrixView::column_major(
              &blocks_(kept[i].second, 0), round_up(pair.a.count, kLanes), pair.b.count);
          fill_radial(radial_, points(pair.a), points(pair.b), block);
          pair.block = block.row_block(0, pair.a.count);
        }
      });
  for (const auto& [pair, first] : repeats) pair->block = first->block;
  return bytes_of(entries, 1);
}

double Interactions::entries() const {
  Index total = 0;
  for (const auto& list : lists_) {
    for (const Pair& pair : list) total += (pair.is_own() ? 1 : 2) * pair.a.count * pair.b.count;
  }
  return static_cast<double>(total);
}

void Interactions::apply(MatrixView weights, MutableMatrixView sums) const {
  const auto cluster = [&](Span span) {
    return Cluster{points(span), columns(weights, span), mutable_columns(sums, span)};
  };
  parallel_pairs(groups_, [&](Index low, Index high) {
    for (const Pair& pair : lists_[low * groups_ + high]) {
      const Cluster a = cluster(pair.a);
      if (pair.block.empty()) {
        pair.is_own() ? add_own_sums(radial_, a) : add_mutual_sums(radial_, a, cluster(pair.b));
      } else {
        pair.is_own() ? add_packed_product(a.weights, pair.block, a.sums)
                      : add_mutual_products(pair.block, a, cluster(pair.b));
      }
    }
  });
}

}  // namespace mrts::cpu
