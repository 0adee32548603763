#pragma once

/// The equations of kriging at fixed sites, as stored matrices that act on bundles of values.
///
/// H has the columns of all the effects: a constant under a flat prior, and those of β and the
/// basis under their own. With Q ≈ N⁻¹ from Vecchia's factor, they are combined so that their
/// coefficients have the posterior N(A'z, I), for A = QH. Then P = Q − AA' is nearly Σ⁻¹, and
/// T = ΣP = NP + HA' nearly the identity. Exact kriging has the weights Pu, where Tu = z.
///
/// A bundle of values has the rank's own sites and then a halo, which only some steps use.

#include "kriging/bundle_algebra.hpp"
#include "kriging/kriged_field.hpp"
#include "linalg/chebyshev.hpp"
#include "vecchia/factor.hpp"

namespace mrts {

/// A constant, and then the columns that β multiplies.
Matrix flat_columns(const Effects& effects, MatrixView points, MatrixView covariates);

/// Its methods are collective, but for the accessors.
class StoredEquations {
 public:
  /// `group` has the rows that `order` holds, with the flat columns as its covariates, and those
  /// are at the `located` points. If they are `few`, Q is exact.
  /// @throws InvalidInput if the flat columns are dependent.
  StoredEquations(const Process& process, const VecchiaOrder& order, const KrigedGroup& group,
                  MatrixView located, bool are_few, const Job& job);

  [[nodiscard]] Index own() const { return own_; }
  /// For each held row, its place in a bundle.
  [[nodiscard]] const std::vector<Index>& places() const { return places_; }
  /// H as combinations of the flat columns and the working functions.
  [[nodiscard]] const Matrix& combinations() const { return combinations_; }

  /// Gives the halo its owners' values, or adds it to them.
  void share(Way way, MutableMatrixView values);
  /// c ← A'z, or H'z.
  void project(BundleAlgebra& algebra, Way way, MatrixView values, MutableMatrixView coefficients);
  /// z += factor × Hc, or Ac.
  void expand(BundleAlgebra& algebra, Way way, double factor, MatrixView coefficients,
              MutableMatrixView values);
  /// Writes up to a bundle of the columns of H, or of A.
  void write_columns(Way way, Index first, Index count, MutableMatrixView values);
  /// result ← Pz.
  void precondition(BundleAlgebra& algebra, MatrixView values, MutableMatrixView result);

  /// The order of sums that are accurate enough for means with a typical `error_sd`, if any are.
  [[nodiscard]] std::optional<Index> choose_sums(const KrigedGroup& group, MatrixView located,
                                                 double error_sd);
  /// Prepares the rest, and returns the spectrum of T.
  std::optional<Chebyshev> prepare_exact(const KrigedGroup& group, MatrixView located, Index order);
  [[nodiscard]] const StoredSums::SharedTree& tree() const { return tree_; }
  /// result ← Tz, or T'z.
  void multiply(BundleAlgebra& algebra, Way way, MatrixView values, MutableMatrixView result);

  /// Frees what only T needs.
  void drop_sums();
  /// Puts other columns in the place of A. After that it has no P.
  void replace_weighted(MatrixView weighted) { weighted_ = StoredColumns(weighted); }

 private:
  [[nodiscard]] Matrix times_precision(MatrixView columns);
  void find_effects(const Process& process, const KrigedGroup& group, MatrixView located,
                    bool are_few, const Job& job);
  void draw_weights(const KrigedGroup& group);
  void multiply_by_precision(BundleAlgebra& algebra, MatrixView values, MutableMatrixView result);
  void multiply_by_covariance(BundleAlgebra& algebra, Way way, MatrixView weights,
                              MutableMatrixView result);

  const Team& team_;
  Kernel kernel_;
  Index own_ = 0;
  std::vector<Index> held_;  // The inverse of places_.
  std::vector<Index> places_;
  Matrix errors_;  // Of the held rows.
  double typical_sd_ = 0;
  std::optional<Routes> halo_;
  BlockSparse factor_;  // U', with UU' = Q.
  Matrix combinations_;
  StoredColumns effects_;   // H.
  StoredColumns weighted_;  // A.

  StoredSums::SharedTree tree_;
  std::optional<StoredSums> sums_;
  Matrix own_errors_;  // In the order of a bundle.

  // Bundles for the steps' own use.
  Matrix coefficients_;
  Matrix shared_;
  Matrix whitened_;
  Matrix between_;
};

}  // namespace mrts
