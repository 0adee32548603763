#pragma once

#include <memory>
#include <type_traits>

#include "cuda/status.hpp"

namespace mrts::cuda {

template <auto destroy>
struct Destroyer {
  template <class Object>
  void operator()(Object* object) const {
    destroy(object);
  }
};

/// Owns a CUDA handle.
template <class Handle, auto destroy>
using Owned = std::unique_ptr<std::remove_pointer_t<Handle>, Destroyer<destroy>>;

using Event = Owned<cudaEvent_t, cudaEventDestroy>;

inline Event make_event() {
  cudaEvent_t event = nullptr;
  MRTS_CALL(cudaEventCreateWithFlags, &event, cudaEventDisableTiming);
  return Event(event);
}

}  // namespace mrts::cuda
