#pragma once

/// Whether the caller's memory is of the kind that its view says. Managed memory is of both kinds.
/// A check that passes allocates nothing, waits for nothing, and neither loads nor starts CUDA.

#include <string_view>

#include "mrts/gpu.hpp"

namespace mrts {

/// As in GpuOptions::index.
constexpr int kAnyGpu = -1;

/// Throws InvalidInput if the host cannot read at `pointer` because it is a GPU's memory.
void require_on_host(const void* pointer, std::string_view name);

/// Throws InvalidInput unless the view is valid, and both its ends are in managed memory or on
/// `device`. Returns `device`; or if that is kAnyGpu the one that the view is on, which an empty or
/// a managed one leaves open. For const double and const float.
template <class Scalar>
int require_on_gpu(GpuView<const Scalar> view, std::string_view name, int device);

/// The same for a result, whose entries must not share their memory through a stride of zero.
template <class Scalar>
int require_room_on_gpu(GpuView<Scalar> view, std::string_view name, int device);

}  // namespace mrts
