#pragma once

#include "core/job.hpp"
#include "covariance/covariance.hpp"
#include "data/observations.hpp"
#include "data/warp.hpp"
#include "model/local_scale.hpp"
#include "model/replicate_scales.hpp"
#include "weights/sums.hpp"

namespace mrts {

/// What an estimator decides. Coefficients are those of the basis's working functions.
struct Parameters {
  Basis basis;
  Covariance covariance;
  Matrix factor;  ///< A, with M = AA'.
  /// A factor of the error that estimating M adds to the weights. It may have no columns.
  Matrix estimation_spread;
  /// Whether sd includes the error of β; the paper's plug-in sd does not.
  bool counts_beta_error = false;
  /// Whether nearby points are kriged from the same sites, beside the weights of exact kriging.
  /// Otherwise each has its own and there are no such weights, as in files of format 1.
  bool shares_neighbourhoods = false;
};

/// The weights α of exact kriging, as far as they were found, and Nα. Empty ones stand for zero.
struct ExactWeights {
  Matrix weights;
  Matrix explained;
  Index order = 0;  ///< Of the KernelSums that they were found with.
};

/// One group of replicates, conditioned on its data.
struct Conditioned {
  /// Without rows unless the field has more than the basis, when prediction needs the data again.
  /// They are then in maximin order.
  Group data;
  Matrix coefficients;  ///< (β, wₜ), a column per replicate.
  Matrix spread;        ///< A factor of their covariance.
  ExactWeights exact;
  /// Which of the group's rows those are, if it is spread over ranks.
  std::shared_ptr<const Share> share = std::make_shared<Share>();

  /// Some rows of the data, less what the exact weights explain.
  [[nodiscard]] Group unexplained(const std::vector<Index>& rows) const;
  /// Some columns, as the replicates with these `numbers`.
  [[nodiscard]] Conditioned select(const std::vector<Index>& columns,
                                   std::vector<Index> numbers) const;
};
using SharedGroups = std::vector<std::shared_ptr<const Conditioned>>;

struct Autoregression;
struct Timeline;

struct Model::Impl {
  Parameters parameters;
  FitSummary summary;
  Names names;
  Centre centre;
  double mean_relative_variance = 1;  ///< Of the error, where prediction is not told.
  SharedGroups groups;
  /// If its team is not alone, this is one rank's part of the model.
  std::shared_ptr<const Partition> partition = std::make_shared<Partition>();
  Warp warp = {};
  ReplicateScales scales = {};
  LocalScale local = {};
  /// A model with dynamics has one of these two.
  std::shared_ptr<const Timeline> timeline = {};
  std::shared_ptr<const Autoregression> autoregression = {};

  [[nodiscard]] Index covariates() const { return centre.covariates.cols(); }
  [[nodiscard]] Index replicates() const;
  /// For each of some times, the first replicate that has it, or −1.
  [[nodiscard]] std::vector<Index> replicates_at(const std::vector<double>& times) const;
  /// These two change the summary too.
  void set_dynamics(std::shared_ptr<const Timeline> in_time,
                    std::shared_ptr<const Autoregression> of_weights = {});
  void set_scales(ReplicateScales of_replicates, LocalScale of_places);
  /// What LocalScale takes for a prediction of the field with this variance.
  [[nodiscard]] double scaled_variance(double of_field) const;
  /// @throws InvalidInput unless `sites` carries what this model needs, for `columns` replicates.
  void check(const Sites& sites, Index columns) const;
};

bool has_covariates_for_categories(const Names& names);

/// Fills in the parts of a summary that repeat the parameters.
void describe_parameters(const Parameters& parameters, const Warp& warp, FitSummary& summary);

}  // namespace mrts
