#pragma once

/// Kriging from fixed sites to fixed targets, as a matrix: sparse plus low rank, and where
/// neighbours are not enough, a polynomial in the equations' T as well.
///
/// With h the effects at the targets and Λ the weights of nearby sites, Lz = hA'z + Λ(z − HA'z).
/// For any u, exact kriging is (kP + hA')u plus that of z − Tu, for which L then serves.

#include "kriging/cell_weights.hpp"
#include "kriging/locator.hpp"
#include "kriging/neighbourhoods.hpp"
#include "kriging/stored_equations.hpp"

namespace mrts {

/// Its methods are collective, but for the accessors. Those that multiply take their steps through
/// an `algebra`, and allocate nothing.
class StoredKriging {
 public:
  /// From the rows of `order` to `targets` in the rank's region, which should be in Hilbert's
  /// order. `process` and the team of `partition` must outlive this object.
  StoredKriging(const Process& process, const VecchiaOrder& order, const Partition& partition,
                MatrixView targets, MatrixView covariates, const Job& job);

  /// For that order. Its halo has the widest neighbourhoods that may be tried.
  static Covariance metric(const Covariance& covariance);

  /// For each of the rank's own rows in the order's group, its place among the values.
  [[nodiscard]] std::vector<Index> places() const;
  /// Of the error at each target.
  [[nodiscard]] const Matrix& variances() const { return variances_; }
  /// Whether each product sums over all sites, since neighbours are not enough.
  [[nodiscard]] bool has_sums() const { return sums_.has_value(); }
  /// Whether every target has a weight for every site.
  [[nodiscard]] bool is_dense() const {
    return !process_.covariance.terms.empty() && sites_.are_one_neighbourhood();
  }
  /// If no form was good enough, roughly how many sds the means are from those of exact kriging.
  /// Otherwise 0.
  [[nodiscard]] double shortfall() const { return shortfall_; }

  /// The bundles at the sites and at the targets. A product reads one, which it uses up, and
  /// overwrites the other.
  [[nodiscard]] MutableMatrixView values() { return values_; }
  [[nodiscard]] MutableMatrixView means() { return means_; }

  /// Takes in the values, for the next two.
  void solve(BundleAlgebra& algebra);
  void find_means(BundleAlgebra& algebra);
  /// The derivatives of the means by one coordinate, after prepare_slopes().
  void find_slopes(BundleAlgebra& algebra, Index axis);
  void multiply_transposed(BundleAlgebra& algebra);
  /// Whether all that the latest product on the host took in was finite. All ranks agree.
  [[nodiscard]] bool was_finite() const;

  [[nodiscard]] bool has_slopes() const { return !slopes_of_effects_.empty(); }
  void prepare_slopes(const Job& job);

 private:
  [[nodiscard]] CellWeights cell_weights(const Job& job) const;
  void choose_form(const Job& job);
  [[nodiscard]] bool prepare_polynomial(Index order);
  void fold_polynomial_into_effects();
  [[nodiscard]] Matrix find_variances(MatrixView columns, bool pools, const Job& job) const;
  void iterate(BundleAlgebra& algebra, Way way);

  const Process& process_;
  const Team& team_;
  KrigedGroup group_;
  Locator locator_;
  NearbySites sites_;
  StoredEquations equations_;
  Matrix targets_;
  Matrix located_;
  StoredColumns effects_;  // h.
  Index enlargement_ = 1;  // Of the cells of Λ.
  BlockSparse weights_;    // Λ.
  Matrix variances_;
  double shortfall_ = 0;

  Index steps_ = 0;  // The degree of the polynomial.
  Chebyshev spectrum_;
  std::optional<StoredSums> sums_;  // k.

  double step_ = 0;  // Of differences among located points.
  // For each coordinate: the derivatives of h, and of the located targets.
  std::vector<StoredColumns> slopes_of_effects_;
  std::vector<Matrix> directions_;
  // For each located axis: the derivatives of Λ, and a bundle for those of ξ.
  std::vector<BlockSparse> slopes_of_weights_;
  std::vector<Matrix> slopes_;

  // Bundles.
  Matrix values_;
  Matrix means_;
  Matrix coefficients_;
  Matrix further_;  // Coefficients.
  Matrix solution_;
  Matrix direction_;
  Matrix change_;
  Matrix exact_weights_;
};

}  // namespace mrts
