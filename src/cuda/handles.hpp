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

}  // namespace mrts::cuda
