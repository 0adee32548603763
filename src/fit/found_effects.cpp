#include "fit/found_effects.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

std::string short_name(const Names& names, Index j) {
  return j < length(names.covariates) ? names.covariates[j] : fmt::format("covariate {}", j);
}

double sd_about_mean(MatrixView column) {
  const auto count = static_cast<double>(column.rows());
  return std::sqrt(std::max(squared_norm(column) / count - std::pow(sum(column) / count, 2), 0.0));
}

// None for a block that is part of curves.
std::optional<EffectSummary> effect_of_time(const Block& block, const Names& names) {
  switch (block.role) {
    case Role::season:
      return EffectSummary{EffectKind::season, fmt::format("season {:.7g}", block.period), -1,
                           block.period};
    case Role::trend: return EffectSummary{EffectKind::trend, "trend"};
    case Role::level: return EffectSummary{EffectKind::level, "level"};
    case Role::slope:
      return EffectSummary{EffectKind::slope, "slope " + short_name(names, block.covariate),
                           block.covariate};
    default: return {};
  }
}

// With the blocks in this `order`.
void describe_effects(const Selection& selection, const Candidates& candidates,
                      const std::vector<Index>& order, const Names& names, FoundEffects& found) {
  constexpr Index kQuantiles = 16;
  const Design& design = found.design;
  const Inputs& examples = candidates.examples();
  std::vector<EffectSummary>& all = found.summaries;
  for (const Index j : design.smooth) {
    EffectSummary curve{
        EffectKind::curve, short_name(names, j), j, 0, 0, selection.ridge().freedom(length(all))};
    const MatrixView values = examples.table.col_block(examples.covariate(j), 1);
    const std::vector<Index> sorted = sorted_rows(values);
    Matrix quantiles(kQuantiles, 1);
    for (Index k = 0; k < kQuantiles; ++k)
      quantiles(k, 0) = values(sorted[(2 * k + 1) * values.rows() / (2 * kQuantiles)], 0);
    curve.sd = sd_about_mean(
        product(design.contrasts(curve, examples.covariates, quantiles, {}), found.beta));
    all.push_back(std::move(curve));
  }
  std::vector<Matrix> totals(all.size());  // Of each effect of time, at the examples.
  Index first = examples.covariates;
  for (Index b = 0; b < length(design.blocks); first += design.blocks[b++].width()) {
    const Block& block = design.blocks[b];
    const MatrixView theta = found.beta.row_block(first, block.width());
    if (block.role == Role::interaction) {
      constexpr Index kExamplesTimesInputs = 768;  // Each costs a pass for each input.
      const Index count =
          std::min(ceil_div(kExamplesTimesInputs, length(block.inputs)), examples.table.rows());
      const Inputs few{examples.places, examples.covariates,
                       Matrix(examples.table.row_block(0, count))};
      found.interaction_sd = sd_about_mean(product(design.joint_part(block, few), theta));
      continue;
    }
    const Index e =
        std::find_if(all.begin(), all.end(),
                     [&](const EffectSummary& effect) { return is_part_of(block, effect); }) -
        all.begin();
    if (e == length(all)) {
      all.push_back(effect_of_time(block, names).value());
      totals.emplace_back(examples.table.rows(), 1);
    }
    all[e].freedom += selection.ridge().freedom(selection.set_of(order[b]));
    if (!block.is_of_time()) continue;
    add_product(1, block.columns(examples), theta, totals[e]);
    all[e].sd = sd_about_mean(totals[e]);
  }
}

// Far beyond its range a curve may be off by about as much as it varies within it, or as a part of
// the field does.
void add_blocks_beyond(double variance, Index covariates, FoundEffects& found) {
  constexpr double kShareOfField = 0.25;
  Design& design = found.design;
  std::vector<Block> beyond;
  std::vector<double> precisions;
  for (Index s = 0; s < length(design.smooth); ++s) {
    beyond.push_back({Role::beyond, design.smooth[s]});
    precisions.push_back(1 / (2 * std::pow(found.summaries[s].sd, 2) + kShareOfField * variance));
  }
  design.blocks.insert(design.blocks.begin(), beyond.begin(), beyond.end());
  std::vector<double>& all = found.prior.precisions;
  all.insert(all.begin() + covariates, precisions.begin(), precisions.end());
  found.beta = stacked({found.beta.row_block(0, covariates), Matrix(length(beyond), 1),
                        found.beta.row_block(covariates, found.beta.rows() - covariates)});
}

}  // namespace

FoundEffects found_effects(const Selection& selection, const Candidates& candidates,
                           const Specification& spec, double variance,
                           std::vector<double> slope_variances) {
  const Ridge& ridge = selection.ridge();
  const Index covariates = candidates.examples().covariates;
  std::vector<Index> order = all_indices(length(selection.blocks()));
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    return selection.blocks()[a].role < selection.blocks()[b].role;
  });
  FoundEffects found{candidates.bare(), {}, {}, {}};
  std::vector<Index> columns = all_indices(covariates);
  for (const Index b : order) {
    found.design.blocks.push_back(selection.blocks()[b]);
    for (const Index column : ridge.columns_of(selection.set_of(b))) columns.push_back(column);
  }
  found.beta = select_rows(ridge.coefficients(), columns);
  // The regression counted each value for less, and so must the sums of all the rows.
  for (const Index column : found.design.is_linear() ? std::vector<Index>() : columns) {
    const Index set = selection.regressors().sets[column];
    found.prior.precisions.push_back(set == Ridge::kFlat
                                         ? 0
                                         : spec.design_effect * std::exp(-ridge.ratios()[set]) /
                                               ridge.variance());
  }
  found.prior.parameters =
      length(ridge.ratios()) +
      std::count_if(slope_variances.begin(), slope_variances.end(), [](double v) { return v > 0; });
  found.prior.slope_variances = std::move(slope_variances);
  describe_effects(selection, candidates, order, spec.options.names, found);
  add_blocks_beyond(variance * ridge.variance(), covariates, found);
  return found;
}

std::vector<EffectSummary> describe_own_slopes(const Process& process, const Sums& sums,
                                               const Observations& data, const Names& names) {
  const std::vector<double>& variances = process.effects.prior.slope_variances;
  if (variances.empty()) return {};
  const CoefficientPosterior posterior(sums, process.effects.factor, process.covariance.variance());
  std::vector<EffectSummary> all;
  for (Index j = 0; j < length(variances); ++j) {
    if (variances[j] == 0) continue;
    double squares = 0;
    double freedom = 0;
    for (Index g = 0; g < length(data.groups); ++g) {
      const double count = sums.groups[g].count();
      squares += count * squared_norm(data.groups[g].covariates.col_block(j, 1));
      freedom += count * (1 - squared_norm(posterior.update(g).error_factor.row_block(j, 1)) /
                                  variances[j]);
    }
    const double sd =
        std::sqrt(variances[j] * data.team().sum(squares) / static_cast<double>(data.observations));
    all.push_back({EffectKind::slope, "slope " + short_name(names, j), j, 0, sd, freedom});
  }
  return all;
}

}  // namespace mrts
