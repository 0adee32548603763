#pragma once

#include <memory>
#include <string>
#include <vector>

#include "mrts/export.h"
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
/// A plan from a DistributedModel is collective. Each rank has the rows of its own sites and
/// points, and all have as many fields.
class MRTS_API Plan {
 public:
  [[nodiscard]] Index sites() const;
  [[nodiscard]] Index points() const;
  /// The coordinates of a point.
  [[nodiscard]] Index dimension() const;
  /// "sparse", "dense" or "polynomial". The last sums over all the sites several times in each
  /// product, and is by far the slowest.
  [[nodiscard]] const char* form() const;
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

  /// The state behind a plan. Not part of the public interface.
  class Impl;
  explicit Plan(std::shared_ptr<Impl> impl) : impl_(std::move(impl)) {}

 private:
  std::shared_ptr<Impl> impl_;
};

}  // namespace mrts
