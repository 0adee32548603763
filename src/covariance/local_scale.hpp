#pragma once

/// With a local scale a(s), the model is z = x'β + f'w + a (ξ + ε). Divided by a, that is the
/// stationary one again, for other values, covariates and functions; so only they need to know.

#include <optional>

#include "basis/basis_impl.hpp"

namespace mrts {

/// log a is a combination of the working functions, kept within the range that it has at the sites.
struct LocalScale {
  std::optional<Basis> basis;  ///< None if a is 1.
  Matrix coefficients;
  double least = 0;
  double greatest = 0;
  bool scales_errors = true;  ///< Known ones stay as they are.

  [[nodiscard]] bool is_constant() const { return !basis; }
  [[nodiscard]] double from_combination(double value) const;
  /// A column.
  [[nodiscard]] Matrix at(MatrixView points, const Job& job) const;
};

/// The functions of a basis, or some `combinations` of them, over the local scale.
class ScaledFunctions final : public Evaluator {
 public:
  /// Prepared for `points`. The other arguments must outlive this object.
  ScaledFunctions(const Basis& basis, const LocalScale& local, MatrixView points, const Job& job,
                  std::optional<MatrixView> combinations = {});

  [[nodiscard]] const Backend& backend() const { return *backend_; }
  [[nodiscard]] Index size() const override { return functions_->size(); }
  void evaluate(MatrixView points, MutableMatrixView out) override;
  void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                  MutableMatrixView gram, MutableMatrixView cross) override;

 private:
  [[nodiscard]] Matrix inverse_scales(MatrixView points) const;

  const LocalScale& local_;
  std::unique_ptr<Backend> backend_;
  std::unique_ptr<Evaluator> functions_;
  std::unique_ptr<Evaluator> log_scale_;
};

}  // namespace mrts
