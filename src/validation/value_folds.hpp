#pragma once

#include <vector>

#include "mrts/validation.hpp"

namespace mrts {

/// The fold of each entry of a table of values, whatever the order of its rows.
class ValueFolds {
 public:
  /// @throws InvalidInput if the table is bad, or cannot be split in that way.
  ValueFolds(const Sites& sites, MatrixView values, const FitOptions& options,
             const ValidationOptions& validation);

  [[nodiscard]] Index count() const { return count_; }
  /// −1 if it is in none. Where whole sites are held out, their gaps are in their fold too.
  [[nodiscard]] Index of(Index row, Index column) const { return folds_[row + rows_ * column]; }
  /// Whether the fit for a fold may not see it.
  [[nodiscard]] bool hides(Index fold, Index row, Index column) const {
    return is_ordered_ ? of(row, column) >= fold : of(row, column) == fold;
  }

 private:
  Index rows_;
  bool is_ordered_;
  std::vector<Index> folds_;
  Index count_ = 0;
};

}  // namespace mrts
