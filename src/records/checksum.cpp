#include "records/checksum.hpp"

#include <array>

namespace mrts {
namespace {

constexpr std::size_t kStride = 16;
using Remainders = std::array<std::array<std::uint32_t, 256>, kStride>;

// Entry [k][b] is the remainder of the byte b followed by k zero bytes.
constexpr Remainders tabulate_remainders() {
  constexpr std::uint32_t kPolynomial = 0xEDB88320;
  Remainders table{};
  for (std::uint32_t byte = 0; byte < 256; ++byte) {
    std::uint32_t remainder = byte;
    for (std::size_t k = 0; k < kStride; ++k) {
      for (int bit = 0; bit < 8; ++bit)
        remainder = remainder >> 1U ^ (remainder & 1U) * kPolynomial;
      table[k][byte] = remainder;
    }
  }
  return table;
}

constexpr Remainders kRemainders = tabulate_remainders();

}  // namespace

std::uint32_t checksum(std::string_view bytes) {
  std::uint32_t sum = ~0U;
  // The remainders of a stride's bytes do not wait for each other.
  for (; bytes.size() >= kStride; bytes.remove_prefix(kStride)) {
    std::uint32_t next = 0;
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kStride; ++i) {
      const std::uint32_t carried = i < sizeof sum ? sum >> 8 * i : 0;
      next ^=
          kRemainders[kStride - 1 - i][(static_cast<unsigned char>(bytes[i]) ^ carried) & 0xFFU];
    }
    sum = next;
  }
  for (const char byte : bytes)
    sum = sum >> 8U ^ kRemainders[0][(static_cast<unsigned char>(byte) ^ sum) & 0xFFU];
  return ~sum;
}

}  // namespace mrts
