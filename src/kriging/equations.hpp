#pragma once

/// Σα = r for the rows of a group, with Σ = HMH' + N for some columns H, on the CPU or a GPU.
///
/// The preconditioner is Σ with Vecchia's UU' for N⁻¹. By Woodbury's identity it takes r to
/// UU'(r − Hw), where w are the coefficients that it would fit to r; and MH' takes that to the same
/// w, so M is never needed. Each w travels below its α.

#include <memory>
#include <optional>

#include "backend/device_equations.hpp"
#include "kriging/kriged_field.hpp"
#include "ranks/kernel_sums.hpp"
#include "vecchia/factor.hpp"

namespace mrts {

/// Its methods are collective.
class KrigingEquations {
 public:
  virtual ~KrigingEquations() = default;

  /// The order of sums that suits weights like those of the first column of `values`, if any does.
  /// Nothing can be solved until this has found one.
  std::optional<Index> choose_sums(MatrixView values);
  /// As conjugate_gradients().
  virtual Iterate solve(MatrixView b, const IsDone& is_done) = 0;
  /// values −= H × coefficients.
  virtual void subtract_effects(MatrixView coefficients, MutableMatrixView values) = 0;

 protected:
  /// The arguments must outlive this object, as must those of the classes below.
  KrigingEquations(const Process& process, const KrigedGroup& group, MappedPoints sites);

  [[nodiscard]] virtual double typical_sd() = 0;
  virtual void prepare_sums(Index order, Index columns) = 0;
  /// Of the coefficients, from the whitened sums of H over all rows. Those before the basis's have
  /// these prior `precisions`.
  [[nodiscard]] Matrix error_factor(GroupSums sums, std::vector<double> precisions = {}) const;

  const Process& process_;
  const KrigedGroup& group_;
  Kernel kernel_;
  MappedPoints sites_;
  MappedPoints located_;
  MatrixView points_;  // The view of `located_`.
  Matrix errors_;
};

class HostEquations final : public KrigingEquations {
 public:
  /// It weighs the `factor`.
  HostEquations(const Process& process, const KrigedGroup& group, VecchiaFactor& factor,
                MatrixView design, std::vector<double> precisions);

  /// Takes other columns for H.
  void set_design(MatrixView design, std::vector<double> precisions);
  Iterate solve(MatrixView b, const IsDone& is_done) override;
  void subtract_effects(MatrixView coefficients, MutableMatrixView values) override;

 private:
  [[nodiscard]] double typical_sd() override { return factor_.typical_sd(); }
  void prepare_sums(Index order, Index columns) override;
  [[nodiscard]] Matrix multiply(const Matrix& direction);
  [[nodiscard]] Matrix precondition(Matrix residuals) const;

  const VecchiaFactor& factor_;
  std::vector<Index> own_;
  MatrixView design_;
  Matrix root_;
  std::optional<TeamKernelSums> sums_;
};

/// For a team of one and a group in space, which has this `order`. H has the working `functions`.
class GpuEquations final : public KrigingEquations {
 public:
  GpuEquations(const Process& process, const KrigedGroup& group, const VecchiaOrder& order,
               const Functions& functions, ResidentStages& gpu);

  Iterate solve(MatrixView b, const IsDone& is_done) override;
  void subtract_effects(MatrixView coefficients, MutableMatrixView values) override;

 private:
  [[nodiscard]] double typical_sd() override;
  void prepare_sums(Index order, Index columns) override;

  Index functions_;
  std::unique_ptr<DeviceEquations> device_;
};

}  // namespace mrts
