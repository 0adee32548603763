// NVIDIA documents the wrapper, in fatbinary_section.h, but not what it points to. That layout is
// the one that nvcc 13 writes, and is checked as it is read.

#include "fat_binary.hpp"

#include <fatbinary_section.h>
#include <zstd.h>

#include <cstdint>
#include <cstring>

#include "internal.hpp"

namespace mrts::ptx {
namespace {

constexpr std::uint32_t kContainerMagic = 0xBA55ED50;
constexpr std::uint16_t kKindOfPtx = 1;

struct ContainerHeader {
  std::uint32_t magic;
  std::uint16_t version;
  std::uint16_t header_bytes;
  std::uint64_t bytes;
};

struct ImageHeader {
  std::uint16_t kind;
  std::uint16_t version;
  std::uint32_t header_bytes;
  std::uint64_t bytes;
  std::uint32_t compressed_bytes;  // Without padding. Zero if the image is plain.
};

template <class Header>
Header header_at(const char* place) {
  Header header{};
  std::memcpy(&header, place, sizeof header);
  return header;
}

std::string decompress(const char* data, std::size_t bytes) {
  const auto size = ZSTD_getFrameContentSize(data, bytes);
  emulator::demand(size < ZSTD_CONTENTSIZE_ERROR, "nvcc's PTX is compressed, but not by Zstandard");
  std::string text(size, 0);
  emulator::demand(ZSTD_decompress(text.data(), size, data, bytes) == size,
                   "nvcc's PTX is damaged");
  return text;
}

}  // namespace

std::string extract_ptx(const void* wrapper) {
  const auto* start =
      reinterpret_cast<const char*>(static_cast<const __fatBinC_Wrapper_t*>(wrapper)->data);
  const auto container = header_at<ContainerHeader>(start);
  emulator::demand(container.magic == kContainerMagic, "nvcc's objects have an unknown layout");
  start += container.header_bytes;
  for (const char* end = start + container.bytes; start < end;) {
    const auto image = header_at<ImageHeader>(start);
    start += image.header_bytes;
    if (image.kind == kKindOfPtx) {
      const std::string text = image.compressed_bytes > 0
                                   ? decompress(start, image.compressed_bytes)
                                   : std::string(start, image.bytes);
      return text.substr(0, text.find('\0'));
    }
    start += image.bytes;
  }
  emulator::fail("nvcc's objects hold no PTX");
}

}  // namespace mrts::ptx
