#include "cpu/hierarchy/fast_operator.hpp"

#include <cmath>

#include "backend/tuning.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/hierarchy/flat_operator.hpp"
#include "cpu/hierarchy/interactions.hpp"
#include "cpu/hierarchy/split_operator.hpp"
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

class FastOperator final : public CountedOperator {
 public:
  FastOperator(SourceTree sources, double bytes_to_keep) : sources_(std::move(sources)) {
    divide_into_groups();
    interactions_.emplace(sources_.radial(), sources_.points({0, sources_.node_count()}),
                          length(group_starts_));
    pair_within(0);
    sources_.keep_transfers(bytes_to_keep - interactions_->keep_blocks(bytes_to_keep));
  }

  [[nodiscard]] bool is_cheap_on_narrow_blocks() const override {
    return interactions_->keeps_all();
  }
  [[nodiscard]] double entries() const override { return interactions_->entries(); }

  void apply(MatrixView block, MutableMatrixView out) override {
    const Index width = round_up(block.cols(), kLanes);
    if (weights_.rows() != width) weights_ = sums_ = Matrix(width, sources_.node_count());
    parallel_pieces(sums_.cols(), 4096,
                    [&](Index first, Index count) { fill(sums_.col_block(first, count), 0); });
    sources_.pack_knots(block, weights_);
    sources_.gather(weights_);
    interactions_->apply(weights_, sums_);
    sources_.spread(sums_);
    sources_.unpack_knots(sums_, out);
  }

 private:
  [[nodiscard]] const TreeBox& box(Index i) const { return sources_.boxes()[i]; }

  // Runs of whole subtrees, of which no span of nodes lies in two.
  void divide_into_groups() {
    const Index size = ceil_div(box(0).count, Interactions::enough_groups());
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
    std::optional<Interactions::Translation> translation;
    if (sources_.radial() != Radial::sphere && box(a).level == box(b).level &&
        sources_.is_skeleton(from_a) && sources_.is_skeleton(from_b)) {
      translation = {box(a).level, 0, 0, 0};
      for (int c = 0; c < box(a).dimension; ++c) {
        (*translation)[c + 1] =
            std::llround((box(b).centre[c] - box(a).centre[c]) / box(a).half_width);
      }
    }
    interactions_->add(group(a), from_a, group(b), from_b, translation);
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
  std::vector<Index> group_starts_;  // In the sorted knots.
  std::optional<Interactions> interactions_;
  Matrix weights_;
  Matrix sums_;
};

}  // namespace

std::unique_ptr<CountedOperator> fast_operator(Radial radial, MatrixView knots, Index count,
                                               double tolerance, double bytes_to_keep) {
  const Tuning tuning = tuning_for(radial);
  const bool is_flat = knots.rows() <= tuning.most_for_flat;
  // Large boxes would hide clusters from the estimate, which is all that one level needs them for.
  constexpr Index kSmallLeaf = 32;
  BoxTree tree(knots, Box::around(bounding_box(knots)),
               is_flat ? kSmallLeaf : tuning.operator_leaf);
  const double per_entry =
      tolerance * estimate_eigenvalue(radial, tree, count) / static_cast<double>(knots.rows());
  if (radial == Radial::space && split_operator_bytes(knots.rows()) <= bytes_to_keep)
    return split_operator(knots, count, per_entry * std::sqrt(knots.rows()));
  if (is_flat) return flat_operator(radial, knots, tuning.flat_slack * per_entry, bytes_to_keep);
  return std::make_unique<FastOperator>(
      SourceTree(radial, std::move(tree), tuning.operator_slack * per_entry), bytes_to_keep);
}

}  // namespace mrts::cpu
