#pragma once

#include <mutex>
#include <optional>

#include "kriging/stored_kriging.hpp"
#include "model/model_impl.hpp"

namespace mrts {

class PlanOnGpu;

enum class PlanProduct { means, transposed, slopes };

/// Stored kriging, and the routes between it and the rows of the callers.
class Plan::Impl {
 public:
  /// Collective.
  Impl(const Model::Impl& model, const Sites& site_rows, const Sites& point_rows, const Job& job);
  Impl(const Impl&) = delete;
  Impl& operator=(const Impl&) = delete;
  ~Impl();

  [[nodiscard]] Index rows_of_result(PlanProduct product) const {
    return product == PlanProduct::transposed ? sites : points;
  }
  /// For each field.
  [[nodiscard]] Index columns_of_result(PlanProduct product) const {
    return product == PlanProduct::slopes ? process.effects.basis.dimension() : 1;
  }

  /// Overwrites a bundle with the caller's values, by way of some routes.
  using Read = FunctionRef<void(Routes&, Way, MutableMatrixView bundle)>;
  /// The reverse, for one column of each field's result.
  using Write = FunctionRef<void(Routes&, Way, MatrixView bundle, Index column)>;
  /// The product with one bundle of fields. Collective.
  void multiply(PlanProduct product, BundleAlgebra& algebra, Read read, Write write);

  std::shared_ptr<const Partition> partition;
  Process process;
  Context context;  ///< Without its callback, which need not outlive the making of the plan.
  Index sites = 0;
  Index points = 0;
  Matrix sd;
  std::vector<std::string> warnings;

  std::mutex turn;
  std::optional<StoredKriging> kriging;
  std::optional<Routes> from_sites;
  std::optional<Routes> to_points;
  std::unique_ptr<PlanOnGpu> on_gpu;  ///< Null until the operator has gone there.
};

}  // namespace mrts
