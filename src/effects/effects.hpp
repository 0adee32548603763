#pragma once

#include <vector>

#include "covariance/covariance.hpp"
#include "data/observations.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/design.hpp"
#include "mrts/basis.hpp"

namespace mrts {

/// The part of the field that is linear in some coefficients: μ + x'β + f'w.
///
/// x has the columns of a Design, and all replicates share β. Each has its own w ~ N(0, AA'), which
/// are the coefficients of the basis's working functions.
struct Effects {
  Basis basis;
  /// A. A structured M gives its first functions a wide variance, which stands for a flat prior.
  Matrix factor;
  /// A factor of the error that estimating M adds to the weights. It may have no columns.
  Matrix estimation_error = {};
  /// Whether predictions count the error of β; the paper's plug-in sd does not.
  bool counts_beta_error = false;

  Centre centre = {};
  Matrix beta = {};
  Matrix beta_error = {};  ///< A factor of its covariance.
  /// What those first weights vary by from one replicate to the next.
  std::vector<double> level_sds = {};
  /// Whether kriging gives the first weight a prior that is flat indeed, as ordinary kriging does.
  bool has_flat_level = false;
  Design design = {};
  CoefficientPrior prior = {};

  /// Those that the caller gives.
  [[nodiscard]] Index covariates() const { return centre.covariates.cols(); }
  /// The entries of β.
  [[nodiscard]] Index width() const { return covariates() + design.width(); }
  /// The first of those, which are part of the process. The rest are of each time.
  [[nodiscard]] Index lasting_width() const { return width() - design.width_of_each_time(); }
  /// The columns that β multiplies, at `points` with these `covariates`. See Design::columns.
  [[nodiscard]] Matrix columns(MatrixView points, MatrixView covariates) const;
  /// With the effects of each time moved to these others, at which nothing is known of them yet.
  [[nodiscard]] Effects at_other_times(const std::vector<double>& times) const;
  /// A for a replicate of which nothing is known, and so with nothing flat.
  [[nodiscard]] Matrix typical_factor() const;
  /// What lasts of β, as a parameter that sums whitened by N / `variance` are not to estimate
  /// again.
  [[nodiscard]] GivenBeta given_beta(double variance) const;
};

/// The Gaussian process of the values on the transformed scale, before any are seen.
struct Process {
  Effects effects;
  Covariance covariance;
  bool merges_copies = false;  ///< Whether rows at one point count as one, with their mean.

  /// Effects::factor, with any flat level. A likelihood needs the finite one.
  [[nodiscard]] Matrix kriging_factor() const;
  [[nodiscard]] Record to_record() const;
  static Process from_record(const Record& record);
};

/// Finds Effects::level_sds, by the method of moments.
class LevelMoments {
 public:
  LevelMoments(const Process& process, Structure structure);

  /// Replicates that have values: their `coefficients` (β, w), and a factor of their covariance.
  void add(MatrixView coefficients, MatrixView error_factor);
  /// If the values are centred on their own average, that has taken a degree of freedom.
  [[nodiscard]] std::vector<double> sds(bool is_centred) const;

 private:
  Index functions_;
  double share_;  // Of M, that is structured.
  double replicates_ = 0;
  std::vector<double> squares_;
  std::vector<double> errors_;
};

}  // namespace mrts
