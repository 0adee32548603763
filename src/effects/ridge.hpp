#pragma once

/// A regression with independent errors of one variance v, whose columns come in sets. The
/// coefficients of set b are independent, with the variance v exp(ρ_b); or their prior is flat.

#include <vector>

#include "optimisers/newton.hpp"

namespace mrts {

struct RidgeSums {
  Matrix gram;
  Matrix cross;  ///< A column.
  double squares = 0;
  double freedom = 0;
  bool knows_variance = false;  ///< Whether v is 1.

  [[nodiscard]] RidgeSums select(const std::vector<Index>& columns) const;
};

/// Its posterior, and its restricted likelihood, at some ratios ρ.
class Ridge {
 public:
  static constexpr Index kFlat = -1;

  /// `sets` has the set of each column, or kFlat.
  Ridge(const RidgeSums& sums, std::vector<Index> sets, std::vector<double> ratios);

  /// −2 log L, but for a constant.
  [[nodiscard]] double deviance() const { return deviance_; }
  [[nodiscard]] double variance() const { return variance_; }
  [[nodiscard]] const std::vector<double>& ratios() const { return ratios_; }
  [[nodiscard]] const Matrix& coefficients() const { return coefficients_; }
  /// Theirs, over v.
  [[nodiscard]] const Matrix& covariance() const { return covariance_; }

  /// By the ratios.
  [[nodiscard]] Derivatives derivatives() const;
  /// What the deviance would rise by without a set, if the other ratios stayed.
  [[nodiscard]] double gain(Index set) const;
  /// The effective number of its coefficients.
  [[nodiscard]] double freedom(Index set) const;
  [[nodiscard]] std::vector<Index> columns_of(Index set) const;

 private:
  std::vector<Index> sets_;
  std::vector<double> ratios_;
  Matrix coefficients_;
  Matrix covariance_;
  double variance_ = 1;
  double deviance_ = 0;
};

/// A ratio as a variable of a search that starts from it.
Variable free_ratio(double ratio);
/// At the nearest ratios that maximise the likelihood.
Ridge best_ridge(const RidgeSums& sums, const std::vector<Index>& sets,
                 const std::vector<Variable>& start);

}  // namespace mrts
