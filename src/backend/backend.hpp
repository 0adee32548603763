#pragma once

/// What a device must do for the algorithms above it. All arguments and results are in host
/// memory. A back end knows no statistics, and serves one thread at a time.

#include <functional>
#include <memory>
#include <string>

#include "backend/columns.hpp"
#include "backend/source.hpp"
#include "backend/spline.hpp"
#include "backend/terms.hpp"
#include "core/job.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {

/// A symmetric m × m matrix, known by its products.
class Operator {
 public:
  virtual ~Operator() = default;
  /// out = A × block, both m × b and column-major.
  virtual void apply(MatrixView block, MutableMatrixView out) = 0;
  /// So many columns in the memory of the device that makes the products, or null if that is the
  /// host's or they do not fit. They must not outlive the operator.
  virtual std::unique_ptr<Columns> resident_columns(Index /*count*/) { return nullptr; }
  /// Whether a product with eight vectors costs hardly more per vector than one with more.
  [[nodiscard]] virtual bool is_cheap_on_narrow_blocks() const { return false; }
  /// A warning, if this is a slower operator than the back end would have liked to give.
  [[nodiscard]] virtual std::string caveat() const { return {}; }
};

/// A fixed set of functions, prepared once and evaluated at many blocks of points.
class Evaluator {
 public:
  virtual ~Evaluator() = default;
  [[nodiscard]] virtual Index size() const = 0;
  /// Overwrites `out`, column-major, with F: a row per point and a column per function.
  virtual void evaluate(MatrixView points, MutableMatrixView out) = 0;
  /// The same with F', if that comes at least as easily. Returns whether it did.
  virtual bool try_transposed(MatrixView /*points*/, MutableMatrixView /*out*/) { return false; }
  /// With A = diag(row_scale) F, adds A'A to `gram` and A' × `values` to `cross`.
  /// An empty `row_scale` means ones.
  virtual void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                          MutableMatrixView gram, MutableMatrixView cross) = 0;
};

/// An evaluator whose values arrive in host memory, and are summed there.
class HostEvaluator : public Evaluator {
 public:
  void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                  MutableMatrixView gram, MutableMatrixView cross) override;
};

/// Overwrites `out`, column-major, with F'.
void evaluate_transposed(Evaluator& functions, MatrixView points, MutableMatrixView out);

/// The same functions, for points that have a time after their coordinates.
std::unique_ptr<Evaluator> lasting(std::unique_ptr<Evaluator> of_places);

struct DenseSolution {
  Eigenpairs pairs;  ///< Of QΦQ, with the signs of fix_signs.
  Matrix phi_u;      ///< ΦU.
};

struct SampledTerms;

class Backend {
 public:
  virtual ~Backend() = default;
  /// Where the work is done. It changes if a GPU that was chosen automatically fails.
  [[nodiscard]] virtual Device device() const = 0;
  /// Why there, for the summary.
  [[nodiscard]] virtual std::string reason() const = 0;

  /// The `count` leading eigenpairs of QΦQ, with Q = I − UU' for the orthonormal columns `u`.
  /// @throws OutOfMemory before any work if the matrix and its workspace do not fit.
  virtual DenseSolution solve_dense(Radial radial, MatrixView knots, MatrixView u, Index count) = 0;
  /// Φ on `knots`, exact to rounding. The operator must not outlive the back end.
  virtual std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots) = 0;
  /// Φ to the accuracy that its first `count` eigenvectors need for a residual of `tolerance` × λ.
  /// @throws InvalidInput if this back end has no such operator.
  virtual std::unique_ptr<Operator> fast_operator(Radial radial, MatrixView knots, Index count,
                                                  double tolerance) = 0;
  /// An evaluator tuned to `points`: all that it will be given, or most of them. It keeps no
  /// reference to its arguments, and must not outlive the back end.
  virtual std::unique_ptr<Evaluator> evaluator(const Spline& spline, MatrixView points) = 0;

  /// The terms, where they stay for any number of sums. It must not outlive the job.
  virtual std::unique_ptr<SumSource> source(SharedTerms groups) = 0;
  /// The same for terms that it makes itself, from rows whose trees it has. Null if it cannot. It
  /// calls `on_host` for them only if it fails later.
  virtual std::unique_ptr<SumSource> source_of(const SampledTerms& /*sample*/,
                                               const std::function<SharedTerms()>& /*on_host*/) {
    return nullptr;
  }
};

/// The sign rule: in each column, the first entry of at least this share of the largest magnitude
/// is positive. The largest entry itself would not do: on symmetric knots two of them tie.
constexpr double kSignShare = 0.6180339887;
void fix_signs(MutableMatrixView vectors);

}  // namespace mrts
