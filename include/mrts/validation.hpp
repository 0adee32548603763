#pragma once

#include <cstdint>

#include "mrts/fit.hpp"
#include "mrts/score.hpp"

namespace mrts {

enum class Split {
  random,  ///< Sites at random: the error of interpolating between sites.
  blocks,  ///< Compact regions, three to a fold: the error of filling larger gaps.
};

struct ValidationOptions {
  Index folds = 10;  ///< Fewer if there are fewer distinct sites.
  Split split = Split::random;
  std::uint64_t seed = 1;
};

struct Validation {
  Scores scores;
  /// Shaped like the values: each row as predicted without its fold. NaN in rows without values.
  Prediction prediction;
  std::vector<Index> folds;           ///< The fold of each row, or −1 if it has no values.
  std::vector<std::string> warnings;  ///< Of all the fits, each once.
};

/// Cross-validation by site: all the values at a site are held out together, and every choice that
/// fit() makes is made again in each fold.
[[nodiscard]] MRTS_API Validation cross_validate(const Sites& sites, MatrixView values,
                                                 const FitOptions& options = {},
                                                 const ValidationOptions& validation = {},
                                                 const Context& context = {});

[[nodiscard]] MRTS_API std::string_view to_string(Split split);

}  // namespace mrts
