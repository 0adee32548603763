#pragma once

#include <functional>

#include "mrts/diagnostics.hpp"

namespace mrts {

/// Pairs of values, by direction and distance.
class PairBins {
 public:
  /// Bins that narrow towards zero, where a variogram matters most, suit a picture.
  enum class Widths { equal, narrowing };
  /// A model's semivariance between two rows.
  using Expected = std::function<double(Index, Index)>;

  /// Of so many sets of rows, as many are looked at as this returns,
  static Index sets_among(Index sets);
  /// and in each of those at most so many rows.
  static Index rows_in_each(Index sets);

  /// For pairs among some of `all_sites`.
  /// @throws InvalidInput for bad options.
  PairBins(const VariogramOptions& options, MatrixView all_sites, Widths widths = Widths::equal);

  /// The pairs within each column of `values`, which has NaN for one to leave out.
  void add(MatrixView sites, MatrixView values, const Expected& expected = {});
  /// Makes the result warn that it is not of every pair.
  void note_sample() { is_sampled_ = true; }
  /// @throws InvalidInput if there is no pair.
  [[nodiscard]] EmpiricalVariogram means() const;

 private:
  [[nodiscard]] Matrix located(MatrixView sites) const;
  [[nodiscard]] Index bin_at(double distance) const;
  [[nodiscard]] double azimuth(MatrixView sites, Index i, Index j) const;

  VariogramOptions options_;
  Widths widths_;
  double cutoff_ = 0;
  double tolerance_ = 0;
  Matrix totals_;  // A column for each bin: of 1, distances, semivariances and expected ones.
  bool is_sampled_ = false;
};

}  // namespace mrts
