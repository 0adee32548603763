#pragma once

#include <memory>
#include <vector>

#include "core/constants.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// When something is asked for: one of a model's replicates, a time, or both.
struct Occasion {
  static constexpr Index kNew = -1;
  Index replicate = kNew;
  double time = kNaN;  ///< If the model has times.
};

/// Where and when a posterior is asked. Results have a row for each place, and columns() columns.
struct Targets {
  MatrixView places;
  MatrixView covariates;  ///< As the caller gave them.
  std::vector<Occasion> occasions;
  /// Whether each place has one occasion, its `own`. Otherwise it has them all, in a column each.
  bool is_long = false;
  std::vector<Index> own = {};
  std::shared_ptr<const Matrix> memory = {};  ///< Of the places, if they are not the caller's.

  [[nodiscard]] Index rows() const { return places.rows(); }
  [[nodiscard]] Index columns() const { return is_long ? 1 : static_cast<Index>(occasions.size()); }
  [[nodiscard]] const Occasion& at(Index row, Index column) const {
    return occasions[is_long ? own[row] : column];
  }
  /// Of long targets, for each occasion.
  [[nodiscard]] std::vector<std::vector<Index>> rows_by_occasion() const;
};

/// Some rows of long targets, and the memory that they need.
class SomeTargets {
 public:
  SomeTargets(const Targets& all, const std::vector<Index>& rows);
  SomeTargets(const SomeTargets&) = delete;
  SomeTargets& operator=(const SomeTargets&) = delete;

  Targets targets;

 private:
  Matrix places_;
  Matrix covariates_;
};

/// The normal distribution of the field at each target, on the transformed scale.
struct Marginals {
  Marginals(Index rows, Index columns)
      : mean(rows, columns), variance(rows, columns), noise(rows, columns) {}

  /// Overwrites some rows with those of `part`.
  void place(const Marginals& part, const std::vector<Index>& rows);

  Matrix mean;
  Matrix variance;
  Matrix noise;  ///< The variance of ε in an observation there, if its relative variance is 1.
};

}  // namespace mrts
