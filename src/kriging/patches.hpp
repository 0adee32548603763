#pragma once

#include <functional>
#include <vector>

#include "kriging/predictor.hpp"
#include "linalg/cholesky.hpp"

namespace mrts {

/// Joint kriging in time, from far more sites than a cell has. The points are divided into
/// overlapping patches, each is kriged from the sites around all its points together, and the
/// answers are blended.
class Patches {
 public:
  /// A patch finds the variances of so many points in less time than it takes to factorise.
  static constexpr Index kFewPoints = 251;

  /// `errors_of_effects` are the fields of the group's error factor. `job` must outlive this
  /// object.
  Patches(const KrigedPoints& at, const EffectFields& errors_of_effects, const Job& job);

  /// Located, as the next are.
  [[nodiscard]] const Matrix& points() const { return points_; }
  /// Those that any patch uses.
  [[nodiscard]] const Matrix& sites() const { return sites_; }
  /// The numbers of those in the group, in increasing order.
  [[nodiscard]] const std::vector<Index>& used() const { return used_; }
  /// The variance of ε at each.
  [[nodiscard]] const Matrix& errors() const { return errors_; }

  /// Takes from `fields`, which has a row for each point, the ξ that `values` at the sites predict.
  /// Returns the variance of each point's error, with that of the effects. Where patches overlap,
  /// ξ's part is the blend of theirs, which is a little too large.
  Matrix subtract_kriged(MatrixView values, MutableMatrixView fields) const;
  /// Of Σ weightᵢ errorᵢ, with each error over its own sd. There must be sites. If the points
  /// are more than kFewPoints, it needs their `rough` variances, from fewer sites.
  [[nodiscard]] double variance_of(MatrixView weights, MatrixView rough) const;

 private:
  struct Patch {
    std::vector<Index> points;
    std::vector<double> shares;  // Each point's add up to 1 over the patches.
    std::vector<Index> sites = {};
  };
  using Solve = std::function<Matrix(const Patch&, MatrixView sites, const Cholesky& root)>;

  void divide(const NearbySites& nearby, Patch patch);
  // A row for each of the `points`: what the whitened columns predict, and the variance explained.
  [[nodiscard]] Matrix krige(MatrixView points, MatrixView sites, const Cholesky& root,
                             MatrixView white) const;
  [[nodiscard]] double variance_left(double explained, MatrixView effects) const;
  [[nodiscard]] Matrix variances_in(const Patch& patch, MatrixView sites, const Cholesky& root,
                                    MatrixView weights, MatrixView rough) const;
  // Solves several patches at once, and has them gathered in turn.
  void for_each_patch(const Solve& solve,
                      const std::function<void(const Patch&, const Matrix&)>& gather) const;

  const Job& job_;
  Kernel kernel_;
  Matrix points_;
  Matrix effects_at_points_;
  std::vector<Patch> patches_;
  std::vector<Index> used_;
  Matrix sites_;
  Matrix errors_;
  Matrix effects_at_sites_;
};

}  // namespace mrts
