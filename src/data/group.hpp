#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "core/constants.hpp"
#include "mrts/model.hpp"
#include "ranks/share.hpp"

namespace mrts {

struct Interval {
  double low = 0;
  double high = 0;
};

/// How counts depend on η + ε.
struct CountLaw {
  Family family = Family::normal;
  Transform link = Transform::none;
  double shift = 0;  ///< Of Transform::softplus.
};

/// The columns of Group::counts.
enum CountColumn : std::uint8_t {
  kCount,
  kCountSize,    ///< Its trials or its exposure.
  kCountOffset,  ///< What has been subtracted from η + ε.
  kCountColumns,
};

/// Replicates that were observed at the same sites: complete data, whatever gaps the table had.
struct Group {
  std::vector<Index> replicates;
  Matrix sites;
  Matrix values;             ///< Less their mean; a column per replicate.
  Matrix covariates;         ///< Centred. It has a row per site even if it has no columns.
  Matrix relative_variance;  ///< Each row's relative error variance; no columns if all are 1.
  std::vector<SparseEntry>
      error_covariance;  ///< The lower triangle of the error's shape, if it has one.
  /// Like the values: what a censored one is below, which may be infinite, and otherwise NaN. No
  /// columns if there are none.
  Matrix limits = {};
  /// Of the pseudo-observations for counts and censored values, and zero in other rows. No columns
  /// if there are none.
  Matrix added_variance = {};
  Matrix floors = {};  ///< What they are above. No columns if that is always −∞.
  /// No columns unless the values are counts. The group is then of one replicate, and its values
  /// are rates until they become pseudo-observations.
  Matrix counts = {};
  CountLaw law = {};

  [[nodiscard]] Index rows() const { return sites.rows(); }
  [[nodiscard]] bool has_limits() const { return limits.cols() > 0; }
  [[nodiscard]] bool is_censored(Index row, Index column = 0) const {
    return has_limits() && !std::isnan(limits(row, column));
  }
  [[nodiscard]] bool has_counts() const { return counts.cols() > 0; }
  /// Whether a pseudo-observation has to stand for a value.
  [[nodiscard]] bool is_indirect(Index row, Index column = 0) const {
    return has_counts() || is_censored(row, column);
  }
  /// Between which a censored value lies.
  [[nodiscard]] Interval bounds(Index row, Index column = 0) const {
    return {floors.cols() > 0 ? floors(row, column) : -kInfinity, limits(row, column)};
  }
  /// The relative variance of ε in each row, however it was given.
  [[nodiscard]] Matrix shape() const;
  /// The variance of ε in each row, for errors of the given size, and any that is added.
  [[nodiscard]] Matrix errors(double error) const;

  /// With `map` of each matrix that has a row per site, and no sparse covariance.
  [[nodiscard]] Group mapped(const std::function<Matrix(const Matrix&)>& map) const;
  /// Some of its replicates, by their place here.
  [[nodiscard]] Group select(const std::vector<Index>& columns) const;
  /// Replaces each value z, and each limit, by an offset plus a factor times z.
  void rescale(const std::function<std::pair<double, double>(Index, Index)>& offset_and_factor);
  /// The given rows, each at most once.
  [[nodiscard]] Group subset(const std::vector<Index>& which) const;
  /// The rows that `share` holds, in its order. Collective.
  [[nodiscard]] Group held(const Share& share) const;
  /// One row for each place: the weighted mean of the rows there, with the error of the one that
  /// `places` names for each of them.
  [[nodiscard]] Group merged(const std::vector<Index>& places) const;
  /// The squares of the values about those means, each over its relative variance.
  [[nodiscard]] double squares_within(const std::vector<Index>& places) const;
};

/// The entries among the rows `which` of an n × n matrix, renumbered, in the lower triangle.
std::vector<SparseEntry> submatrix(const std::vector<SparseEntry>& entries, Index n,
                                   const std::vector<Index>& which);

}  // namespace mrts
