#pragma once

#include <mutex>
#include <optional>

#include "kriging/stored_kriging.hpp"
#include "model/model_impl.hpp"

namespace mrts {

/// Stored kriging, and the routes between it and the rows of the callers.
class Plan::Impl {
 public:
  /// Collective.
  Impl(const Model::Impl& model, const Sites& site_rows, const Sites& point_rows, const Job& job);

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
};

}  // namespace mrts
