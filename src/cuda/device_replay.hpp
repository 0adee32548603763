#pragma once

#include <memory>

#include "cuda/replay.hpp"
#include "mrts/context.hpp"

namespace mrts::cuda {

/// Module::open_replay.
std::unique_ptr<Replay> open_replay(const GpuOptions& options);

}  // namespace mrts::cuda
