#pragma once

/// How well the part of a model that predicts describes its own data, on the transformed scale.

#include "model/model_impl.hpp"
#include "validation/pair_bins.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

/// Values, each predicted without itself. Each list has an entry for each.
struct LeftOutRows {
  /// What tells a row from others: its site, its centred covariates, 1 if it is censored, its value
  /// unless it is, and the relative variance of its error. For a count, the last two are itself and
  /// its size.
  Matrix traits;
  std::vector<Index> replicates;
  std::vector<double> values;  ///< A count has the one that gives its randomised quantile residual.
  std::vector<double> predicted;
  std::vector<double> sds;

  [[nodiscard]] std::vector<double> standardised() const;
};

/// The values less the effect of their covariates, with NaN for one that is censored.
Matrix detrended(const Group& group, MatrixView beta);
/// Of a long table, as a column. Empty for a wide one.
/// @throws InvalidInput at a time that the model was not fitted to.
Matrix replicates_of_rows(const Model::Impl& model, const Sites& sites);

class Diagnostics {
 public:
  /// From the rows that a model with a fine-scale term keeps. The model and the job must outlive
  /// this object.
  /// @throws InvalidInput if it keeps none.
  Diagnostics(const Model& model, const Job& job);
  /// From these observations of its replicates.
  Diagnostics(const Model& model, const Sites& sites, MatrixView values, const Job& job);

  [[nodiscard]] Index rows() const { return rows_.count(); }
  [[nodiscard]] Index censored() const;
  [[nodiscard]] MatrixView covariate_centres() const {
    return field_.process.effects.centre.covariates;
  }
  [[nodiscard]] EmpiricalVariogram variogram(VariogramOptions options,
                                             PairBins::Widths widths) const;
  /// Some thousands of the values that are not censored, for a picture.
  [[nodiscard]] LeftOutRows leave_some_out() const;
  [[nodiscard]] LeftOutRows leave_all_out(Index neighbours) const;

 private:
  Diagnostics(const Model::Impl& model, const Observations& data, const Job& job);
  Diagnostics(const Model::Impl& model, const Conditioned& given, const Observations& data,
              const Job& job);
  // Up to `most` positions of a group, none of them censored.
  [[nodiscard]] std::vector<Index> sample(Index group, Index most) const;
  // Sets of rows that are of one replicate's time, or along a track nearly so.
  [[nodiscard]] std::vector<Group> snapshots(PairBins& bins) const;
  // `choose(group)` gives the positions.
  [[nodiscard]] LeftOutRows leave_out(const std::vector<Index>& groups,
                                      const std::function<std::vector<Index>(Index)>& choose,
                                      Index neighbours) const;

  const Model::Impl& model_;
  const Job& job_;
  KrigedField field_;
  Calibration calibration_;
  HostRows rows_;  // In the groups of the field.
};

}  // namespace mrts
