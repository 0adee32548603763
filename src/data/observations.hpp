#pragma once

#include "data/group.hpp"
#include "mrts/model.hpp"

namespace mrts {

/// What is subtracted from the values and the covariates before anything else.
struct Centre {
  double value = 0;
  Matrix covariates;  ///< 1 × p.
};

/// The caller's observations, checked and sorted into complete groups.
struct Observations {
  std::vector<Group> groups;
  Index rows = 0;  ///< Of the caller's table.
  Index replicates = 0;
  Index observations = 0;
  double mean_relative_variance = 1;  ///< The average relative error variance.

  /// `least_replicates` matters for a long table, whose last replicates may be empty.
  /// @throws InvalidInput.
  Observations(const Sites& sites, MatrixView values, Index least_replicates);
  /// Some rows or groups of others, whose sites are among `all_sites`.
  Observations(std::vector<Group> some, MatrixView all_sites);

  /// Replicates that have any values.
  [[nodiscard]] Index observed_replicates() const;
  [[nodiscard]] bool has_correlated_errors() const;
  /// The averages over all observations.
  [[nodiscard]] Centre average() const;
  void subtract(const Centre& centre);
  /// The site of every row that has a value. It may repeat sites.
  [[nodiscard]] MatrixView sites() const {
    return groups.size() == 1 ? groups.front().sites : sites_;
  }

 private:
  void count_values();

  Matrix sites_;
};

/// @throws InvalidInput unless each optional part of `sites` is absent or has a row per site, and
/// the mean suits `columns` columns of values.
void check_shapes(const Sites& sites, Index columns);
/// @throws InvalidInput unless what `sites` says of the given rows is finite and in range.
void check_rows(const Sites& sites, const std::vector<Index>& rows);
/// The rows of each replicate of a long table, of which there are at least `least`.
std::vector<std::vector<Index>> rows_by_replicate(const Sites& sites, Index least);
/// The rows that are not all NaN.
std::vector<Index> rows_with_values(MatrixView values);
/// The relative error variance of the given rows, with no columns if none is given.
Matrix relative_variances(const Sites& sites, const std::vector<Index>& rows);

/// Some rows of a Sites, without its sparse covariance, and the memory that they need.
class SomeSites {
 public:
  SomeSites(const Sites& all, const std::vector<Index>& rows);
  SomeSites(const SomeSites&) = delete;
  SomeSites& operator=(const SomeSites&) = delete;

  Sites sites;

 private:
  std::vector<Matrix> storage_;
};

}  // namespace mrts
