#pragma once

#include <type_traits>
#include <vector>

#include <functional>
#include <string>
#include <string_view>
#include "mrts/matrix.hpp"

namespace mrts {

/// One entry of a sparse symmetric matrix.
struct SparseEntry {
  Index row = 0;
  Index col = 0;
  double value = 0;
};

/// Places, one per row, with what is known at them. The matrices are views of the caller's memory,
/// and an empty one is absent. Coordinates alone convert to Sites wherever they are wanted.
struct Sites {
  template <class Coordinates,
            class = std::enable_if_t<std::is_convertible_v<const Coordinates&, MatrixView>>>
  Sites(const Coordinates& where) : coordinates(where) {}

  /// n × d.
  MatrixView coordinates;
  /// For a long table, n × 1: the replicate, 0, 1, 2, …, that each row belongs to. The values, or
  /// the prediction, then have a single column.
  MatrixView replicate;

  /// The known mean μ(s, t): n × 1, or shaped like the values. It replaces FitOptions::mean, and a
  /// model fitted with it needs it wherever it predicts. For counts it is on the scale of the link.
  MatrixView mean;
  /// n × p: terms of the mean whose coefficients are to be estimated. Prediction needs them too.
  MatrixView covariates;

  // At most one of the next three describes the noise. Prediction uses the first two for sd_obs if
  // they are given, and otherwise takes their average over the data.

  /// n × 1: known standard errors.
  MatrixView error_sd;
  /// n × 1: noise variances, up to a common factor.
  MatrixView relative_variance;
  /// The noise covariance between rows, up to a common factor. Entries above the diagonal are
  /// ignored, and repeated ones add up. It cannot be combined with a fine-scale term.
  std::vector<SparseEntry> noise_covariance;

  /// Shaped like the values: not zero where all that is known is that the truth is below the value
  /// given, such as a detection limit. If all the values are positive, it is taken to be so too.
  /// Prediction ignores it.
  MatrixView censored;

  /// For a long table, n × 1, in place of `replicate`: each row's time, in any unit and at any
  /// spacing. A fit makes a replicate of each distinct time, in increasing order. A model that has
  /// times predicts and simulates at any others.
  MatrixView time;

  /// How a message is to name an entry, such as by its line in a file. `part` is "values" or the
  /// name of a member. Unset, messages give its indices.
  std::function<std::string(std::string_view part, Index row, Index column)> name_entry = {};

  /// Like `censored`, where the truth is above the value given, as when an instrument saturates.
  MatrixView above = {};

  /// For Family::binomial, n × 1 or shaped like the values: how many trials each count is out of.
  /// Absent, 1. A prediction is of a new count in so many trials, and so by default of the chance.
  MatrixView trials = {};
  /// Likewise for Family::poisson: the effort, area or population that each count is over.
  MatrixView exposure = {};
};

}  // namespace mrts
