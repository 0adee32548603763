#pragma once

#include "effects/block.hpp"

namespace mrts {

/// The columns that β multiplies: the covariates, and then those of each block.
struct Design {
  Index dimension = 0;  ///< Of the places.
  bool on_sphere = false;
  /// The covariates that are smooth. Beyond its range each levels off, and a block adds to its sd.
  std::vector<Index> smooth = {};
  Matrix ranges = {};              ///< 2 × those, less their centres.
  std::vector<Block> blocks = {};  ///< Those of each time come last.
  Matrix means = {};               ///< A row, which is subtracted from the blocks' columns.

  [[nodiscard]] bool is_linear() const { return smooth.empty() && blocks.empty(); }
  /// Of the blocks alone.
  [[nodiscard]] Index width() const;
  /// Of those that are of each time.
  [[nodiscard]] Index width_of_each_time() const;
  [[nodiscard]] bool has(Role role) const;

  /// The `points` may have their times as a last column. The `covariates` are less their centres.
  [[nodiscard]] Inputs inputs(MatrixView points, MatrixView covariates) const;
  /// Without times, the effects of time are at their average.
  [[nodiscard]] Matrix columns(MatrixView points, Matrix covariates) const;
  /// What β is multiplied by to give an `effect` at some values of its covariate or of time, with a
  /// row for each. Other inputs are averaged over each block's centres, but for any `place`.
  [[nodiscard]] Matrix contrasts(const EffectSummary& effect, Index covariates, MatrixView values,
                                 MatrixView place) const;
  /// The columns of an `interaction` at some inputs, less what each covariate and the place do
  /// alone.
  [[nodiscard]] Matrix joint_part(const Block& interaction, const Inputs& at) const;

  [[nodiscard]] Record to_record() const;
  static Design from_record(const Record& record, Index dimension, bool on_sphere,
                            Index covariates);
};

/// Whether a block is a part of an effect. An interaction is part of each of its covariates'
/// curves.
bool is_part_of(const Block& block, const EffectSummary& effect);

}  // namespace mrts
