#pragma once

#include <cstdint>
#include <string_view>

namespace mrts {

/// The CRC-32 of gzip and PNG.
std::uint32_t checksum(std::string_view bytes);

}  // namespace mrts
