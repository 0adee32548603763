#pragma once

#include <memory>

#include "devices/selection.hpp"
#include "mrts/basis.hpp"
#include "records/record.hpp"

namespace mrts {

/// What every kind of basis provides.
///
/// Fits use the *working* functions, which span the same nested spaces as those that the user
/// sees but are well conditioned: for thin-plate functions, the coordinates are centred.
class Basis::Impl {
 public:
  virtual ~Impl() = default;

  [[nodiscard]] virtual Index size() const = 0;
  [[nodiscard]] virtual Index dimension() const = 0;
  /// The fewest leading functions that make a basis of this kind.
  [[nodiscard]] virtual Index smallest_size() const = 0;
  [[nodiscard]] virtual std::shared_ptr<const Impl> leading(Index size) const = 0;

  /// Whether the functions come smoothest first and have a roughness; smallest_size() have none.
  [[nodiscard]] virtual bool is_ordered() const { return false; }
  [[nodiscard]] virtual bool is_spherical() const { return false; }
  /// In which the working linear functions, if there are any, are the coordinates.
  [[nodiscard]] virtual Frame frame() const { return {}; }
  /// @throws InvalidInput unless the functions can be evaluated at `points`.
  void check(MatrixView points, std::string_view name) const;
  /// J of working function `k` in the user's units. The cross terms of J vanish.
  [[nodiscard]] virtual double roughness(Index /*k*/) const { return 1; }

  /// Of evaluating `functions` functions or combinations at `points` points.
  [[nodiscard]] virtual Cost cost(Index functions, Index points, Summation summation) const = 0;
  /// The working functions, prepared for `points`. Must not outlive this basis.
  [[nodiscard]] virtual std::unique_ptr<Evaluator> evaluator(Backend& backend,
                                                             MatrixView points) const = 0;
  /// The same functions, if they are splines.
  [[nodiscard]] virtual const Spline* as_splines() const { return nullptr; }
  /// The same for F × `coefficients`.
  [[nodiscard]] virtual std::unique_ptr<Evaluator> combination(MatrixView coefficients,
                                                               Backend& backend,
                                                               MatrixView points) const;
  /// The back end for such an evaluation.
  [[nodiscard]] std::unique_ptr<Backend> backend_for(Index functions, Index points,
                                                     const Job& job) const {
    return select_backend(job, cost(functions, points, job.context().summation));
  }

  /// Turns values of the working functions at `points` into those that the user sees.
  virtual void publish_values(MatrixView /*points*/, MutableMatrixView /*values*/) const {}
  /// Does the same for coefficients, one row per function.
  virtual void publish_coefficients(MutableMatrixView /*coefficients*/) const {}

  /// Of whatever defines the functions besides their knots.
  [[nodiscard]] virtual double checksum() const { return 0; }
  [[nodiscard]] virtual Record to_record() const = 0;

  Matrix knots;
  std::vector<double> eigenvalues;
  BasisSummary summary;
};

/// The basis that wrote `record`.
Basis basis_from_record(const Record& record);

/// An evaluator, with the back end that it runs on.
struct PreparedFunctions {
  std::unique_ptr<Backend> backend;
  std::unique_ptr<Evaluator> evaluator;
  const Spline* spline =
      nullptr;  ///< If it evaluates the functions themselves, and they are splines.

  [[nodiscard]] Functions functions() const { return {spline, *evaluator}; }
};

/// The working functions, or some `combinations` of them, for `points`. They ignore a time after
/// the coordinates. The result must not outlive the basis.
PreparedFunctions prepare_functions(const Basis& basis, MatrixView points, const Job& job,
                                    std::optional<MatrixView> combinations = {});
/// All the functions of `evaluator` at `points`, block by block with progress reports.
Matrix evaluate_in_blocks(Evaluator& evaluator, MatrixView points, const Job& job);
/// The working functions at `points`, times `coefficients`.
Matrix evaluate_combination(const Basis& basis, MatrixView coefficients, MatrixView points,
                            const Job& job);

}  // namespace mrts
