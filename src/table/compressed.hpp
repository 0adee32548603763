#pragma once

/// Files that gzip or xz has packed.

#include <functional>
#include <string>
#include <string_view>

namespace mrts {

/// Appends up to the given number of bytes, fewer only at the end, and says whether there were any.
using ByteSource = std::function<bool(std::string&, std::size_t)>;

struct PackedFile {
  std::string name;
  double size = 0;  ///< Zero if it is not known.
  double memory_limit = 0;

  /// @throws OutOfMemory unless `bytes` are within the limit.
  void require_room(double bytes) const;
};

/// What a file expands to, given its `start` and the source of the `rest`; or null if it is not
/// packed. The result throws InvalidInput if it is damaged, and OutOfMemory if it is too large.
/// @throws InvalidInput for a kind of archive that cannot be read.
ByteSource unpacked(std::string_view start, const ByteSource& rest, const PackedFile& file);

}  // namespace mrts
