#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mrts/context.hpp"
#include "mrts/export.h"
#include "mrts/matrix.hpp"

namespace mrts {

/// How the leading eigenpairs of QΦQ are found.
enum class Solver {
  automatic,     ///< Whichever is expected to be fastest and fits in memory.
  dense,         ///< Forms QΦQ and tridiagonalises it: O(m³) time, O(m²) memory.
  lanczos,       ///< Block Lanczos with exact products: O(m²K) time, O(mK) memory.
  hierarchical,  ///< The same with fast multipole products: O(mK²) time. On the CPU only.
};

enum class Scaling {
  paper,    ///< 1, the coordinates as given, then functions of unit length over the knots.
  autofrk,  ///< Every function has mean square 1 over the knots; the coordinates are centred.
  demmler_reinsch,  ///< The linear functions are orthonormal over the knots too.
};

struct BasisOptions {
  Solver solver = Solver::automatic;
  Scaling scaling = Scaling::paper;
  /// With more distinct sites than this, a space-filling subset becomes the knots. Unset,
  /// Basis::thin_plate takes every site, and fit() the larger of 5,000 and 4 per function; or
  /// 15 per function, if it chooses their number beside a fine-scale term.
  std::optional<Index> max_knots;
  /// Each eigenpair has ‖QΦQv − λv‖ ≤ tolerance × λ, or as near as rounding in Φ allows.
  double tolerance = 1e-8;
  /// The sites are longitude and latitude in degrees, with longitude in any convention. The basis
  /// is then the constant followed by spherical thin-plate splines.
  bool sphere = false;
};

/// How a thin-plate basis was computed.
struct BasisSummary {
  Solver solver = Solver::automatic;  ///< The one used; `automatic` if none was needed.
  Device device = Device::cpu;
  std::string device_reason;  ///< Why that device.
  Index sites = 0;            ///< Rows given.
  Index knots = 0;
  bool knots_are_subset = false;  ///< Whether some distinct sites were left out.
  Index products = 0;             ///< Vectors that Lanczos multiplied by Φ.
  /// The largest ‖QΦQv − λv‖/λ, estimated by exact summation on a sample of rows.
  double residual = 0;
  std::vector<Phase> phases;
  std::vector<std::string> warnings;
};

/// Fills `values`, which arrives as zeros, with a row for each of the `points` and a column per
/// function.
using BasisFunction = std::function<void(MatrixView points, MutableMatrixView values)>;

/// An ordered set of functions on 1, 2 or 3 dimensions.
///
/// Immutable, cheap to copy and safe to share between threads.
///
///     mrts::Basis basis = mrts::Basis::thin_plate(sites, 100);
///     mrts::Matrix f = basis.evaluate(points);
class MRTS_API Basis {
 public:
  /// The first `size` multi-resolution thin-plate functions on `sites`, one site per row.
  ///
  /// They are 1, the d coordinates, and then the natural thin-plate splines that interpolate the
  /// leading eigenvectors of QΦQ, smoothest first. Repeated sites count as one knot, and the order
  /// of the rows does not matter. `size` runs from d + 1 to the number of knots.
  /// @throws InvalidInput for a coordinate that is not finite, too few distinct sites, sites on a
  ///   line or plane, or a size out of range.
  /// @throws NumericalError if rounding supports fewer functions; the message says how many.
  [[nodiscard]] static Basis thin_plate(MatrixView sites, Index size,
                                        const BasisOptions& options = {},
                                        const Context& context = {});

  /// The functions (1 − ‖s − centre‖²/radius²)², zero beyond the radius. `radii` is a column.
  [[nodiscard]] static Basis bisquare(MatrixView centres, MatrixView radii);
  /// Bisquare functions on nested grids over `sites`: three cells along the longest side, then
  /// twice as many at each further resolution, with radii of 1.5 cells. Empty cells are left out.
  [[nodiscard]] static Basis bisquare_layout(MatrixView sites, Index resolutions);
  /// 1, the coordinates, and φ(‖s − centre‖) for each centre.
  [[nodiscard]] static Basis plain_thin_plate(MatrixView centres);
  /// The caller's own functions. `function` is called on the thread that called the library, with
  /// blocks of points. A model that uses it cannot be saved.
  [[nodiscard]] static Basis custom(Index dimension, Index size, BasisFunction function);
  /// The caller's own functions as a table, with a row of `values` for each of `points`. List the
  /// sites and all the targets: evaluating anywhere else is an error.
  [[nodiscard]] static Basis tabulated(MatrixView points, MatrixView values);

  /// For storing or sending a basis. The promises of a model file hold for these bytes too.
  [[nodiscard]] std::string to_bytes() const;
  [[nodiscard]] static Basis from_bytes(std::string_view bytes);

  /// The number of functions, K.
  [[nodiscard]] Index size() const;
  /// The number of coordinates of a point, d.
  [[nodiscard]] Index dimension() const;
  [[nodiscard]] bool is_spherical() const;
  /// The knots, sorted by their coordinates, or the centres. Valid while any copy of this basis
  /// lives.
  [[nodiscard]] MatrixView knots() const;
  /// The K − d − 1 eigenvalues of QΦQ in the units of the sites, largest first. Only
  /// Basis::thin_plate has them. The default fit makes axes of very different length equally long
  /// before it builds its basis; these, and roughness(), are then for the rescaled sites.
  [[nodiscard]] const std::vector<double>& eigenvalues() const;
  [[nodiscard]] const BasisSummary& summary() const;

  /// The first `size` functions. Nothing is recomputed.
  [[nodiscard]] Basis leading(Index size) const;

  /// Values of the functions at `points`, one row per point and one column per function.
  ///
  /// Works in row blocks, so it needs little memory beyond the result.
  /// @throws InvalidInput if a coordinate is not finite or `points` lacks dimension() columns.
  [[nodiscard]] Matrix evaluate(MatrixView points, const Context& context = {}) const;

  /// J(f), the integral of the squared second derivatives, for each f = Σₖ coefficients(k, j) fₖ.
  /// @throws InvalidInput unless the basis is from Basis::thin_plate.
  [[nodiscard]] std::vector<double> roughness(MatrixView coefficients) const;

  /// The state behind a basis. Not part of the public interface.
  class Impl;
  explicit Basis(std::shared_ptr<const Impl> impl);
  [[nodiscard]] const Impl& impl() const { return *impl_; }

 private:
  std::shared_ptr<const Impl> impl_;
};

[[nodiscard]] MRTS_API std::string_view to_string(Solver solver);
[[nodiscard]] MRTS_API std::string_view to_string(Scaling scaling);

}  // namespace mrts
