#include "effects/design.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"
#include "geometry/frame.hpp"

namespace mrts {
namespace {

// In lengths of its range: how far beyond it a covariate still has some effect, and where half of
// the added error has come.
constexpr double kOvershoot = 0.1;
constexpr double kHalfExcess = 0.5;

// The mean of a block's columns as its centres take the place of the inputs that are not `given`,
// for each row of `at`.
Matrix averaged(const Block& block, const Inputs& at, const std::vector<bool>& given) {
  constexpr Index kMostCentres = 32;
  const auto is_given = [&](Index input) { return given[input]; };
  if (std::all_of(block.inputs.begin(), block.inputs.end(), is_given)) return block.columns(at);
  const Index count =
      block.is_of_time() ? block.centres.rows() : std::min(block.centres.rows(), kMostCentres);
  Matrix total(at.table.rows(), block.width());
  Inputs moved = at;
  for (Index k = 0; k < count; ++k) {
    for (Index c = 0; c < length(block.inputs); ++c) {
      if (!given[block.inputs[c]])
        fill(moved.table.col_block(block.inputs[c], 1), block.centres(k, c));
    }
    add_scaled(1 / static_cast<double>(count), block.columns(moved), total);
  }
  return total;
}

void subtract_row(MatrixView row, MutableMatrixView matrix) {
  for_each_entry(matrix, [&](Index i, Index j) { matrix(i, j) -= row(0, j); });
}

}  // namespace

bool is_part_of(const Block& block, const EffectSummary& effect) {
  switch (block.role) {
    case Role::curve:
    case Role::beyond:
      return effect.kind == EffectKind::curve && effect.covariate == block.covariate;
    case Role::interaction: return effect.kind == EffectKind::curve;
    case Role::season: return effect.kind == EffectKind::season && effect.period == block.period;
    case Role::trend: return effect.kind == EffectKind::trend;
    case Role::level: return effect.kind == EffectKind::level;
    default: return effect.kind == EffectKind::slope && effect.covariate == block.covariate;
  }
}

Index Design::width() const {
  Index total = 0;
  for (const Block& block : blocks) total += block.width();
  return total;
}

Index Design::width_of_each_time() const {
  Index total = 0;
  for (const Block& block : blocks) total += block.is_of_each_time() ? block.width() : 0;
  return total;
}

bool Design::has(Role role) const {
  return std::any_of(blocks.begin(), blocks.end(),
                     [&](const Block& block) { return block.role == role; });
}

Inputs Design::inputs(MatrixView points, MatrixView covariates) const {
  Inputs at{on_sphere ? 3 : dimension, covariates.cols()};
  Matrix& table = at.table = Matrix(points.rows(), at.columns());
  if (points.rows() == 0) return at;
  const MatrixView places = points.col_block(0, dimension);
  copy(on_sphere ? Frame::sphere().apply(places) : Matrix(places), table.col_block(0, at.places));
  if (points.cols() > dimension)
    copy(points.col_block(dimension, 1), table.col_block(at.time(), 1));
  copy(covariates, table.col_block(at.covariate(0), at.covariates));
  for (Index s = 0; s < length(smooth); ++s) {
    const double span = ranges(1, s) - ranges(0, s);
    for (Index i = 0; i < table.rows(); ++i) {
      double& value = table(i, at.covariate(smooth[s]));
      const double inside = std::clamp(value, ranges(0, s), ranges(1, s));
      if (inside == value) continue;
      const double excess = (value - inside) / span;
      table(i, at.excess(smooth[s])) = excess / (std::abs(excess) + kHalfExcess);
      value = inside + kOvershoot * span * std::tanh(excess / kOvershoot);
    }
  }
  return at;
}

Matrix Design::columns(MatrixView points, Matrix covariates) const {
  if (is_linear()) return covariates;
  const Inputs at = inputs(points, covariates);
  Matrix all(at.table.rows(), at.covariates + width());
  if (all.empty()) return all;
  copy(at.table.col_block(at.covariate(0), at.covariates), all.col_block(0, at.covariates));
  Index first = 0;
  for (const Block& block : blocks) {
    if (!block.is_of_time() || points.cols() > dimension) {
      const MutableMatrixView own = all.col_block(at.covariates + first, block.width());
      copy(block.columns(at), own);
      if (!means.empty()) subtract_row(means.col_block(first, block.width()), own);
    }
    first += block.width();
  }
  return all;
}

Matrix Design::contrasts(const EffectSummary& effect, Index covariates, MatrixView values,
                         MatrixView place) const {
  const Index n = values.rows();
  const bool is_curve = effect.kind == EffectKind::curve;
  Matrix points(n, dimension + 1);
  Matrix centred(n, covariates);
  for (Index i = 0; i < n && !place.empty(); ++i) copy(place, points.block(i, 0, 1, dimension));
  copy(values, is_curve ? centred.col_block(effect.covariate, 1) : points.col_block(dimension, 1));
  if (effect.kind == EffectKind::slope) fill(centred.col_block(effect.covariate, 1), 1);
  const Inputs at = inputs(points, centred);
  std::vector<bool> of_place(at.columns());
  std::fill_n(of_place.begin(), at.places, !place.empty());
  std::vector<bool> given = of_place;
  given[is_curve ? at.covariate(effect.covariate) : at.time()] = true;

  Matrix all(n, covariates + width());
  if (effect.covariate >= 0)
    copy(at.table.col_block(at.covariate(effect.covariate), 1), all.col_block(effect.covariate, 1));
  Index first = 0;
  for (const Block& block : blocks) {
    if (is_part_of(block, effect) && n > 0) {
      const MutableMatrixView own = all.col_block(covariates + first, block.width());
      copy(averaged(block, at, given), own);
      if (block.role == Role::interaction) {
        subtract_row(
            averaged(block, {at.places, covariates, Matrix(at.table.row_block(0, 1))}, of_place),
            own);
      } else if (!means.empty() && block.role != Role::season) {
        subtract_row(means.col_block(first, block.width()), own);
      }
    }
    first += block.width();
  }
  return all;
}

Matrix Design::joint_part(const Block& interaction, const Inputs& at) const {
  Matrix columns = interaction.columns(at);
  std::vector<bool> given(at.columns());
  std::fill_n(given.begin(), at.places, true);
  add_scaled(-1, averaged(interaction, at, given), columns);
  for (const Index j : smooth) {
    given.assign(at.columns(), false);
    given[at.covariate(j)] = true;
    add_scaled(-1, averaged(interaction, at, given), columns);
  }
  return columns;
}

Record Design::to_record() const {
  std::vector<Record> each;
  each.reserve(blocks.size());
  for (const Block& block : blocks) each.push_back(block.to_record());
  Record record;
  record.set("smooth", as_column(smooth))
      .set("ranges", smooth.empty() ? Matrix(2, 0) : ranges)
      .set("blocks", std::move(each))
      .set("means", means.empty() ? Matrix(1, width()) : means);
  return record;
}

Design Design::from_record(const Record& record, Index dimension, bool on_sphere,
                           Index covariates) {
  std::vector<bool> seen(covariates);
  Design design{dimension, on_sphere, record.distinct_indices("smooth", seen)};
  design.ranges = record.matrix("ranges", 2, length(design.smooth));
  for (Index s = 0; s < design.ranges.cols(); ++s) {
    if (design.ranges(0, s) >= design.ranges(1, s)) Record::reject("ranges");
  }
  const Inputs like = design.inputs(Matrix(0, dimension), Matrix(0, covariates));
  for (const Record& block : record.children("blocks"))
    design.blocks.push_back(Block::from_record(block, like));
  if (!std::is_partitioned(design.blocks.begin(), design.blocks.end(),
                           [](const Block& block) { return !block.is_of_each_time(); }))
    Record::reject("blocks");
  design.means = record.matrix("means", 1, design.width());
  return design;
}

}  // namespace mrts
