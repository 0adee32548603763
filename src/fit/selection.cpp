#include "fit/selection.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/tall.hpp"

namespace mrts {

Selection::Selection(const SampledRegression& regression, const Candidates& candidates,
                     double variance, bool knows_variance)
    : regression_(regression),
      candidates_(candidates),
      first_ratio_(std::log(variance / 20)),
      inputs_(candidates.bare().inputs(regression.sites(), regression.covariates())),
      regressors_{regression.whiten(regression.covariates()),
                  std::vector(inputs_.covariates, Ridge::kFlat)},
      sums_(regression.sums(regressors_.columns, knows_variance)) {
  for (const Index j : candidates.bare().smooth) {
    regressors_.sets[j] = length(regressors_.ratios);
    regressors_.ratios.push_back(first_ratio_ - 2 * std::log(candidates.sd_of(j)));
  }
  keep({});
}

void Selection::add(const std::vector<Block>& more) {
  if (more.empty()) return;
  Index width = 0;
  for (const Block& block : more) width += block.width();
  Matrix columns(regressors_.columns.rows(), width);
  Index first = 0;
  for (const Block& block : more) {
    copy(regression_.whiten(block.columns(inputs_)), columns.col_block(first, block.width()));
    first += block.width();
    regressors_.sets.insert(regressors_.sets.end(), block.width(), length(regressors_.ratios));
    regressors_.ratios.push_back(first_ratio_);
    blocks_.push_back(block);
  }
  sums_ = regression_.extended(sums_, regressors_.columns, columns);
  regressors_.columns = side_by_side(regressors_.columns, columns);
  regressors_.ratios =
      ridge_.emplace(best_ridge(sums_, regressors_.sets, regressors_.ratios)).ratios();
}

std::pair<Ridge, std::vector<Index>> Selection::with_only(const std::vector<Index>& kept,
                                                          std::vector<Index>& sets) const {
  std::vector<Index> columns = all_indices(inputs_.covariates);
  sets.assign(regressors_.sets.begin(), regressors_.sets.begin() + inputs_.covariates);
  std::vector<double> ratios(regressors_.ratios.begin(), regressors_.ratios.begin() + set_of(0));
  for (const Index b : kept) {
    for (const Index column : ridge().columns_of(set_of(b))) {
      columns.push_back(column);
      sets.push_back(length(ratios));
    }
    ratios.push_back(regressors_.ratios[set_of(b)]);
  }
  return {best_ridge(sums_.select(columns), sets, ratios), columns};
}

void Selection::keep(const std::vector<Index>& kept) {
  std::vector<Index> sets;
  auto [ridge, columns] = with_only(kept, sets);
  std::vector<Block> blocks;
  blocks.reserve(kept.size());
  for (const Index b : kept) blocks.push_back(std::move(blocks_[b]));
  blocks_ = std::move(blocks);
  regressors_ = {select_cols(regressors_.columns, columns), std::move(sets), ridge.ratios()};
  sums_ = sums_.select(columns);
  ridge_ = std::move(ridge);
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
  std::vector<Index> sets;
  const double gain = with_only(others, sets).first.deviance() - ridge().deviance();
  if (gain > price + policy::kParameterPrice * static_cast<double>(count - 1)) return true;
  keep(others);
  return false;
}

}  // namespace mrts
