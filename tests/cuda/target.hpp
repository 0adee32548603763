#pragma once

/// What the cross-check runs on. One program links it to a real GPU, another to the emulator.

#include <string>
#include <vector>

#include "mrts/context.hpp"

namespace mrts::test {

std::vector<std::string> cuda_targets();
/// Makes `target` the one in use. Returns why it cannot be, or nothing.
std::string activate(const std::string& target);

inline Context on(Device device) {
  Context context;
  context.device = device;
  return context;
}

}  // namespace mrts::test
