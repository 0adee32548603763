#pragma once

#include <cstdint>

#include "mrts/fit.hpp"
#include "mrts/score.hpp"

namespace mrts {

enum class Split {
  random,  ///< Sites at random: the error of interpolating between sites.
  blocks,  ///< Compact regions, three to a fold: the error of filling larger gaps.
  values,  ///< Single values at random: the error of filling gaps in the sites' records.
  future,  ///< Stretches of the last fifth of the times, each from all before it: of forecasting.
  groups,  ///< ValidationOptions::groups, each whole: the error at a new drill hole or flight line.
};

struct ValidationOptions {
  Index folds = 10;  ///< Fewer if there are fewer distinct sites, values, times or groups.
  Split split = Split::random;
  std::uint64_t seed = 1;
  /// n × 1: a number for each row's group. If it is given, Split::random means Split::groups.
  MatrixView groups = {};
};

struct Validation {
  Scores scores;
  /// Shaped like the values: each as predicted without its fold. NaN where none was held out.
  Prediction prediction;
  /// The fold of each row, or −1 if it is in none. Where values are held out one by one, the last
  /// fold of any of them.
  std::vector<Index> folds;
  std::vector<std::string> warnings;  ///< Of all the fits, each once.
};

/// Cross-validation: every choice that fit() makes is made again in each fold. Split::random and
/// Split::blocks hold out all the values at a site together.
[[nodiscard]] MRTS_API Validation cross_validate(const Sites& sites, MatrixView values,
                                                 const FitOptions& options = {},
                                                 const ValidationOptions& validation = {},
                                                 const Context& context = {});

[[nodiscard]] MRTS_API std::string_view to_string(Split split);

}  // namespace mrts
