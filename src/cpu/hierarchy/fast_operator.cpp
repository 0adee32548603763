#include "cpu/hierarchy/fast_operator.hpp"

#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/hierarchy/source_tree.hpp"
#include "cpu/hierarchy/tuning.hpp"
#include "cpu/radial_sums.hpp"

namespace mrts::cpu {
namespace {

// Weyl's law: with ρ knots per unit volume and φ's transform |ω|⁻⁴, the eigenvalues above λ number
// c ∫(ρ/λ)^(d/4). It leaves out the boundary, which makes the estimate safely low.
double estimate_eigenvalue(Radial radial, const BoxTree& tree, Index count) {
  const Tuning tuning = tuning_for(radial);
  const double d = tuning.intrinsic_dimension;
  double integral = 0;
  for (const TreeBox& box : tree.boxes) {
    if (box.is_leaf())
      integral +=
          std::pow(static_cast<double>(box.count) * std::pow(2 * box.half_width, 4 - d), d / 4);
  }
  return std::pow(tuning.weyl_constant * integral / static_cast<double>(count), 4 / d);
}

SourceTree make_sources(Radial radial, MatrixView knots, Index count, double tolerance) {
  const Tuning tuning = tuning_for(radial);
  BoxTree tree(knots, Box::around(bounding_box(knots)), tuning.operator_leaf);
  const double per_entry =
      tolerance * estimate_eigenvalue(radial, tree, count) / static_cast<double>(knots.rows());
  return {radial, std::move(tree), tuning.operator_slack * per_entry};
}

// The level of two skeletons and the steps between their boxes, which fix the block between them.
using Translation = std::array<Index, 4>;

struct Interaction {
  Span a;
  Span b;
  std::optional<Translation> translation;
  MatrixView block;  // Empty if it is not kept.

  [[nodiscard]] bool is_own() const { return a.first == b.first; }
};

class FastOperator final : public CountedOperator {
 public:
  FastOperator(SourceTree sources, double bytes_to_keep) : sources_(std::move(sources)) {
    divide_into_groups();
    interactions_.resize(group_starts_.size() * group_starts_.size());
    pair_within(0);
    keep_blocks(bytes_to_keep);
    sources_.keep_transfers(bytes_to_keep - bytes_of(blocks_.rows(), 1));
  }

  [[nodiscard]] bool is_cheap_on_narrow_blocks() const override { return keeps_all_; }

  void apply(MatrixView block, MutableMatrixView out) override {
    const Index width = round_up(block.cols(), kLanes);
    if (weights_.rows() != width) weights_ = sums_ = Matrix(width, sources_.node_count());
    parallel_pieces(sums_.cols(), 4096,
                    [&](Index first, Index count) { fill(sums_.col_block(first, count), 0); });
    sources_.pack_knots(block, weights_);
    sources_.gather(weights_);
    parallel_pairs(length(group_starts_), [&](Index low, Index high) {
      for (const Interaction& pair : interactions_[low * length(group_starts_) + high])
        interact(pair);
    });
    sources_.spread(sums_);
    sources_.unpack_knots(sums_, out);
  }

  [[nodiscard]] double entries() const override {
    Index total = 0;
    for (const auto& list : interactions_) {
      for (const Interaction& pair : list)
        total += (pair.is_own() ? 1 : 2) * pair.a.count * pair.b.count;
    }
    return static_cast<double>(total);
  }

 private:
  [[nodiscard]] const TreeBox& box(Index i) const { return sources_.boxes()[i]; }

  Cluster cluster(Span span) {
    return {sources_.points(span), columns(weights_, span), mutable_columns(sums_, span)};
  }

  void interact(const Interaction& pair) {
    const Cluster a = cluster(pair.a);
    if (pair.block.empty()) {
      pair.is_own() ? add_own_sums(sources_.radial(), a)
                    : add_mutual_sums(sources_.radial(), a, cluster(pair.b));
    } else {
      pair.is_own() ? add_packed_product(a.weights, pair.block, a.sums)
                    : add_mutual_products(pair.block, a, cluster(pair.b));
    }
  }

  void keep_blocks(double bytes) {
    std::map<Translation, const Interaction*> first_of_kind;
    std::vector<std::pair<Interaction*, Index>> kept;  // With where each starts.
    std::vector<std::pair<Interaction*, const Interaction*>> repeats;
    Index entries = 0;
    for (const bool repeating : {true, false}) {
      for (auto& list : interactions_) {
        for (Interaction& pair : list) {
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
        length(kept), ceil_div(length(kept) + 1, 4 * thread_count()),
        [&](Index first, Index count) {
          for (Index i = first; i < first + count; ++i) {
            Interaction& pair = *kept[i].first;
            const auto block = MutableMatrixView::column_major(
                &blocks_(kept[i].second, 0), round_up(pair.a.count, kLanes), pair.b.count);
            fill_radial(sources_.radial(), sources_.points(pair.a), sources_.points(pair.b), block);
            pair.block = block.row_block(0, pair.a.count);
          }
        });
    for (const auto& [pair, first] : repeats) pair->block = first->block;
  }

  // An interaction writes to both its sides, so threads take pairs of groups: runs of whole
  // subtrees, of which no span of nodes lies in two.
  void divide_into_groups() {
    constexpr Index kGroupsPerThread = 8;
    constexpr Index kMostGroups = 512;
    const Index size =
        ceil_div(box(0).count, std::min(kMostGroups, kGroupsPerThread * thread_count()));
    group_starts_ = {0};
    const std::function<void(Index)> visit = [&](Index i) {
      const bool stands_for_itself = sources_.stand_in(i).count == box(i).count &&
                                     sources_.skeletons()[box(i).level].rank() > 0;
      if (box(i).count > size && !box(i).is_leaf() && !stands_for_itself) {
        for (Index c = 0; c < box(i).children; ++c) visit(box(i).first_child + c);
      } else if (box(i).first + box(i).count / 2 >= group_starts_.back() + size &&
                 box(i).first > group_starts_.back()) {
        group_starts_.push_back(box(i).first);
      }
    };
    visit(0);
  }

  void add_interaction(Index a, Span from_a, Index b, Span from_b) {
    const auto group = [&](Index i) {
      return std::upper_bound(group_starts_.begin(), group_starts_.end(), box(i).first) -
             group_starts_.begin() - 1;
    };
    const auto [low, high] = std::minmax({group(a), group(b)});
    Interaction pair{from_a, from_b, {}, {}};
    if (sources_.radial() != Radial::sphere && box(a).level == box(b).level &&
        sources_.is_skeleton(from_a) && sources_.is_skeleton(from_b)) {
      pair.translation = {box(a).level, 0, 0, 0};
      for (int c = 0; c < box(a).dimension; ++c) {
        (*pair.translation)[c + 1] =
            std::llround((box(b).centre[c] - box(a).centre[c]) / box(a).half_width);
      }
    }
    interactions_[low * length(group_starts_) + high].push_back(pair);
  }

  void pair_within(Index parent) {
    if (box(parent).is_leaf())
      add_interaction(parent, sources_.knots(parent), parent, sources_.knots(parent));
    const Index end = box(parent).first_child + box(parent).children;
    for (Index a = box(parent).first_child; a < end; ++a) {
      pair_within(a);
      for (Index b = a + 1; b < end; ++b) pair_between(a, b);
    }
  }

  // A side is settled once its stand-in will do, or it cannot be split.
  void pair_between(Index a, Index b) {
    const bool a_from_afar = is_far(sources_.radial(), box(a), box(b));
    const bool b_from_afar = is_far(sources_.radial(), box(b), box(a));
    const bool a_settled = a_from_afar || box(a).is_leaf();
    const bool b_settled = b_from_afar || box(b).is_leaf();
    if (a_settled && b_settled) {
      add_interaction(a, a_from_afar ? sources_.stand_in(a) : sources_.knots(a), b,
                      b_from_afar ? sources_.stand_in(b) : sources_.knots(b));
      return;
    }
    for (Index i = 0; i < (a_settled ? 1 : box(a).children); ++i) {
      for (Index j = 0; j < (b_settled ? 1 : box(b).children); ++j) {
        pair_between(a_settled ? a : box(a).first_child + i,
                     b_settled ? b : box(b).first_child + j);
      }
    }
  }

  SourceTree sources_;
  std::vector<Index> group_starts_;                     // In the sorted knots.
  std::vector<std::vector<Interaction>> interactions_;  // By pair of groups.
  Matrix blocks_;
  bool keeps_all_ = true;
  Matrix weights_;
  Matrix sums_;
};

}  // namespace

std::unique_ptr<CountedOperator> fast_operator(Radial radial, MatrixView knots, Index count,
                                               double tolerance, double bytes_to_keep) {
  return std::make_unique<FastOperator>(make_sources(radial, knots, count, tolerance),
                                        bytes_to_keep);
}

}  // namespace mrts::cpu
