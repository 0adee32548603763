#pragma once

#include <memory>
#include <string>

#include "backend/backend.hpp"
#include "backend/costs.hpp"

namespace mrts {

struct SelectedBackend {
  std::unique_ptr<Backend> backend;
  std::string reason;  ///< Why this one, for the summary.
};

/// The back end that the job's context asks for, given the cost of the work.
/// It must not outlive the job.
/// @throws DeviceError if the context insists on a GPU and none is usable.
SelectedBackend select_backend(const Job& job, Cost cost);

/// The GPU's name, or why there is none.
std::string describe_gpu();

}  // namespace mrts
