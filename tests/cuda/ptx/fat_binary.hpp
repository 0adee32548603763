#pragma once

#include <string>

namespace mrts::ptx {

/// The PTX in what nvcc's objects pass to __cudaRegisterFatBinary.
std::string extract_ptx(const void* wrapper);

}  // namespace mrts::ptx
