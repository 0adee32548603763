#pragma once

/// A sample of the likelihood's terms under one process, as a regression with independent errors on
/// whatever columns are tried. The replicates' weights, and any slopes of their own, are integrated
/// out. It runs on the CPU.

#include "effects/effects.hpp"
#include "effects/ridge.hpp"
#include "vecchia/host_rows.hpp"

namespace mrts {

class SampledRegression {
 public:
  /// Only so many `covariates` of the rows are the caller's. The likelihood is divided by the
  /// `design_effect`. Collective.
  SampledRegression(const HostRows& rows, const Process& process, const Sample& sample,
                    Index covariates, double design_effect);

  [[nodiscard]] const Team& team() const { return team_; }
  /// Of the rank's rows that the terms involve. A column has an entry for each of those.
  [[nodiscard]] const Matrix& sites() const { return sites_; }
  [[nodiscard]] const Matrix& covariates() const { return covariates_; }
  /// The rows that have a term of their own.
  [[nodiscard]] const std::vector<Index>& own_rows() const { return own_rows_; }

  /// Such columns as regressors, with a row for each of the rank's terms. Collective, as is the
  /// next.
  [[nodiscard]] Matrix whiten(MatrixView columns) const;
  /// The transpose of that map.
  [[nodiscard]] Matrix spread(Matrix regressors) const;
  [[nodiscard]] const Matrix& response() const { return response_; }
  /// Collective.
  [[nodiscard]] RidgeSums sums(MatrixView regressors, bool knows_variance) const;
  /// Those of some `regressors` and `more`, from the `sums` of the first. Collective.
  [[nodiscard]] RidgeSums extended(const RidgeSums& sums, MatrixView regressors,
                                   MatrixView more) const;

  /// For rows of one replicate that are all on this rank. The products of the `regressors` with the
  /// response have another covariance than Vecchia's approximation says in their `sums`. These are
  /// the sums of a regression that has the right one. It also uses the plain products of the values
  /// with some of the `columns`, which tell much that the contrasts lose of what all places share.
  [[nodiscard]] RidgeSums exact_sums(const RidgeSums& sums, MatrixView regressors,
                                     MatrixView columns, const std::vector<Index>& shared) const;
  /// If each rank of a team has all the same rows, makes their sums the same to the last bit.
  void agree_within(const Team& peers) { peers_ = &peers; }

 private:
  // The terms of one group.
  struct Part {
    Index first_row = 0;
    Index first_term = 0;
    double count = 1;     // Its replicates.
    Matrix weights = {};  // Of each term's neighbours.
    Matrix factors = {};  // One over each one's sd.
    // I − UCU' is the root of the precision that the replicates' own coefficients leave.
    Matrix u = {};
    Matrix c = {};
  };

  [[nodiscard]] Matrix contrasts(Index g, MatrixView packed, Index columns) const;
  void take_from_first_peer(RidgeSums& sums) const;
  void integrate_out(MutableMatrixView regressors) const;
  void find_roots(MatrixView factor, std::vector<Matrix>& whitened);
  void find_response(const std::vector<Matrix>& values, Index flat_weights);

  const Team& team_;
  const Team* peers_ = Team::alone().get();
  double design_effect_;
  Covariance covariance_;
  Matrix own_factor_;
  SharedTerms terms_;
  std::vector<Part> parts_;
  Matrix sites_;
  Matrix covariates_;
  std::vector<Index> own_rows_;
  Matrix response_;
  double squares_ = 0;
  double freedom_ = 0;
};

}  // namespace mrts
