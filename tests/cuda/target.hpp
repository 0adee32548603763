#pragma once

/// What the cross-check runs on. One program links it to a real GPU, another to the emulator.

#include <string>
#include <vector>

namespace mrts::test {

std::vector<std::string> cuda_targets();
/// Makes `target` the one in use. Returns why it cannot be, or nothing.
std::string activate(const std::string& target);

}  // namespace mrts::test
