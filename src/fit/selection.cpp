#include "fit/selection.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/tall.hpp"

namespace mrts {

Selection::Selection(const SampledRegression& regression, const Candidates& candidates,
                     double variance, bool knows_variance, Counting counting)
    : regression_(regression),
      candidates_(candidates),
      counting_(counting),
      first_ratio_(std::log(variance / 20)),
      inputs_(candidates.bare().inputs(regression.sites(), regression.covariates())),
      regressors_{regression.whiten(regression.covariates()),
                  std::vector(inputs_.covariates, Ridge::kFlat)},
      plain_(regression.sums(regressors_.columns, knows_variance)),
      sums_(plain_) {
  for (const Index j : candidates.bare().smooth) {
    regressors_.sets[j] = length(ratios_);
    ratios_.push_back(free_ratio(first_ratio_ - 2 * std::log(candidates.sd_of(j))));
  }
  refit();
}

void Selection::add(const std::vector<Block>& more, const std::vector<double>& ratios) {
  if (more.empty()) return;
  Index width = 0;
  for (const Block& block : more) width += block.width();
  Matrix columns(regressors_.columns.rows(), width);
  Index first = 0;
  auto given = ratios.begin();
  for (const Block& block : more) {
    copy(regression_.whiten(block.columns(inputs_)), columns.col_block(first, block.width()));
    first += block.width();
    regressors_.sets.insert(regressors_.sets.end(), block.width(), length(ratios_));
    ratios_.push_back(ratios.empty() ? free_ratio(first_ratio_) : Variable::fixed(*given++));
    blocks_.push_back(block);
  }
  plain_ = regression_.extended(plain_, regressors_.columns, columns);
  regressors_.columns = side_by_side(regressors_.columns, columns);
  refit();
}

void Selection::refit() {
  sums_ = plain_;
  if (counting_ == Counting::exactly && !blocks_.empty()) {
    Matrix columns(inputs_.table.rows(), regressors_.columns.cols());
    copy(regression_.covariates(), columns.col_block(0, inputs_.covariates));
    std::vector<Index> shared;
    Index first = inputs_.covariates;
    for (const Block& block : blocks_) {
      copy(block.columns(inputs_), columns.col_block(first, block.width()));
      const bool is_shared = block.inputs.empty() || block.role == Role::level;
      for (Index j = 0; j < block.width() && is_shared; ++j) shared.push_back(first + j);
      first += block.width();
    }
    sums_ = regression_.exact_sums(plain_, regressors_.columns, columns, shared);
  }
  keep(all_indices(length(blocks_)));
}

Selection::Part Selection::with_only(const std::vector<Index>& kept) const {
  std::vector<Index> columns = all_indices(inputs_.covariates);
  std::vector<Index> sets(regressors_.sets.begin(), regressors_.sets.begin() + inputs_.covariates);
  std::vector<Variable> ratios(ratios_.begin(), ratios_.begin() + set_of(0));
  for (const Index b : kept) {
    for (Index column = 0; column < length(regressors_.sets); ++column) {
      if (regressors_.sets[column] != set_of(b)) continue;
      columns.push_back(column);
      sets.push_back(length(ratios));
    }
    ratios.push_back(ratios_[set_of(b)]);
  }
  Ridge ridge = best_ridge(sums_.select(columns), sets, ratios);
  for (Index set = 0; set < length(ratios); ++set) ratios[set].value = ridge.ratios()[set];
  return {std::move(ridge), std::move(columns), std::move(sets), std::move(ratios)};
}

void Selection::keep(const std::vector<Index>& kept) {
  Part part = with_only(kept);
  regressors_.sets = std::move(part.sets);
  regressors_.ratios = part.ridge.ratios();
  ratios_ = std::move(part.ratios);
  ridge_ = std::move(part.ridge);
  if (kept.size() == blocks_.size()) return;
  std::vector<Block> blocks;
  blocks.reserve(kept.size());
  for (const Index b : kept) blocks.push_back(std::move(blocks_[b]));
  blocks_ = std::move(blocks);
  regressors_.columns = select_cols(regressors_.columns, part.columns);
  plain_ = plain_.select(part.columns);
  sums_ = sums_.select(part.columns);
}

// Blocks that have the same carrier may each gain little because the other is there. So only the
// weakest of those goes in each round, beside any that carry next to nothing.
void Selection::prune(double price, const Test& stays) {
  constexpr double kIdleFreedom = 0.3;
  for (;;) {
    std::vector<double> gains(blocks_.size(), kInfinity);
    for (Index b = 0; b < length(blocks_); ++b) {
      if (!stays || !stays(blocks_[b])) gains[b] = ridge().gain(set_of(b));
    }
    const std::vector<Index> kept = indices_where(length(blocks_), [&](Index b) {
      if (gains[b] >= price) return true;
      if (ridge().freedom(set_of(b)) < kIdleFreedom) return false;
      for (Index other = 0; other < length(blocks_); ++other) {
        if (blocks_[other].unit == blocks_[b].unit && gains[other] < gains[b]) return true;
      }
      return false;
    });
    if (kept.size() == blocks_.size()) return;
    keep(kept);
  }
}

bool Selection::judge(const Test& test, double price) {
  const std::vector<Index> others =
      indices_where(length(blocks_), [&](Index b) { return !test(blocks_[b]); });
  const Index count = length(blocks_) - length(others);
  if (count == 0) return false;
  const double gain = with_only(others).ridge.deviance() - ridge().deviance();
  if (gain > price + policy::kParameterPrice * static_cast<double>(count - 1)) return true;
  keep(others);
  return false;
}

}  // namespace mrts
