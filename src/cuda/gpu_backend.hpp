#pragma once

#include "cuda/module.hpp"

namespace mrts::cuda {

/// A GPU from the module as a back end. It must not outlive `job`.
std::unique_ptr<Backend> make_backend(std::unique_ptr<Gpu> gpu, const Job& job);

}  // namespace mrts::cuda
