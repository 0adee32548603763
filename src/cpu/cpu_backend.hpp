#pragma once

#include <memory>

#include "backend/backend.hpp"

namespace mrts::cpu {

/// The CPU back end. It must not outlive `job`.
std::unique_ptr<Backend> make_backend(const Job& job, std::string reason);

}  // namespace mrts::cpu
