#pragma once

#include <memory>
#include <string>
#include <vector>

#include "mrts/context.hpp"
#include "mrts/export.h"
#include "mrts/gpu.hpp"
#include "mrts/matrix.hpp"

namespace mrts {

/// Kriging from fixed sites to fixed points, made once by Model::plan and applied to the values of
/// every step.
///
///     const mrts::Plan plan = model.plan(sites, points);
///     for (int step = 0; step < steps; ++step) plan.apply(at_sites, at_points);
///
/// It is one matrix, and so exactly linear. The constant and any coefficients of covariates are
/// estimated afresh from each field, so a constant field comes back unchanged. If the model has a
/// transform, the values and the results are on the transformed scale.
///
/// Each column of the values is a field, and eight take far less than twice as long as one. The
/// views may have any strides, and must not overlap. Methods that write to them allocate nothing.
/// Copies of a plan share it, and calls from several threads take turns.
///
/// Host arrays are multiplied on the CPU, and device arrays on their GPU. The plan's matrices go
/// there once: when it is made if its Context says Device::cuda, and otherwise in the first call
/// with device arrays.
///
/// A plan from a DistributedModel is collective. Each rank has the rows of its own sites and
/// points, and all have as many fields. On several ranks it copies device arrays to the host
/// and back, and waits for that.
class MRTS_API Plan {
 public:
  [[nodiscard]] Index sites() const;
  [[nodiscard]] Index points() const;
  /// The coordinates of a point.
  [[nodiscard]] Index dimension() const;
  /// "sparse", "dense" or "polynomial". The last sums over all the sites several times in each
  /// product, and is by far the slowest.
  [[nodiscard]] const char* form() const;
  /// Device::cuda once its matrices are on a GPU, and until then Device::cpu.
  [[nodiscard]] Device device() const;
  /// Of the field's error at each point, as a column.
  [[nodiscard]] const Matrix& sd() const;
  /// Where it falls short of exact kriging.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  /// From values at the sites to means at the points.
  /// @throws InvalidInput if a shape is wrong or a value is not finite, as do the rest.
  void apply(MatrixView values, MutableMatrixView out) const;
  void apply(View<const float> values, View<float> out) const;
  [[nodiscard]] Matrix apply(MatrixView values) const;

  /// The adjoint: from values at the points to the sites.
  void apply_transpose(MatrixView values, MutableMatrixView out) const;
  void apply_transpose(View<const float> values, View<float> out) const;
  [[nodiscard]] Matrix apply_transpose(MatrixView values) const;

  /// The derivatives of the means by the coordinates, in their own units: a row for each point, and
  /// dimension() columns for each field in turn. The first call finds their weights, which take
  /// that many times the memory of the rest.
  /// @throws InvalidInput also if the model has covariates, whose own gradient is not known.
  void gradient(MatrixView values, MutableMatrixView out) const;
  void gradient(View<const float> values, View<float> out) const;
  [[nodiscard]] Matrix gradient(MatrixView values) const;

  /// The same three for device arrays. They queue kernels on `stream`, a cudaStream_t, and return.
  /// Null takes the stream of the plan's Context, or if that has none CUDA's legacy default stream,
  /// which cudaStreamLegacy also names. Calls on different streams run in the order that they were
  /// made. After the first call, and the first gradient, nothing is allocated, transferred or
  /// waited for. So values are not checked: one that is not finite spoils its whole field's result.
  /// @throws InvalidInput if a shape is wrong, an array is not on the plan's GPU, or the plan's
  /// Context says Device::cpu; and OutOfMemory if its matrices do not fit on the GPU.
  void apply(GpuView<const double> values, GpuView<double> out, void* stream = nullptr) const;
  void apply(GpuView<const float> values, GpuView<float> out, void* stream = nullptr) const;
  void apply_transpose(GpuView<const double> values, GpuView<double> out,
                       void* stream = nullptr) const;
  void apply_transpose(GpuView<const float> values, GpuView<float> out,
                       void* stream = nullptr) const;
  void gradient(GpuView<const double> values, GpuView<double> out, void* stream = nullptr) const;
  void gradient(GpuView<const float> values, GpuView<float> out, void* stream = nullptr) const;

  /// The state behind a plan. Not part of the public interface.
  class Impl;
  explicit Plan(std::shared_ptr<Impl> impl) : impl_(std::move(impl)) {}

 private:
  std::shared_ptr<Impl> impl_;
};

}  // namespace mrts
