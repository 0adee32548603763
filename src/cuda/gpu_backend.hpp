#pragma once

#include "backend/backend.hpp"

namespace mrts::cuda {

/// The open GPU of `job` as a back end. It must not outlive the job.
std::unique_ptr<Backend> make_backend(const Job& job);

}  // namespace mrts::cuda
