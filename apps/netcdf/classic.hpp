#pragma once

#include <string>

namespace mrts::cli {

/// The library reads zeros past the end of a file in a classic format, and does not tell where a
/// variable lies in it. So this follows the header, by the format's specification. Any other file
/// passes, since HDF5 checks its own size.
/// @throws FileError if the file ends before its data do.
void require_whole_if_classic(const std::string& path);

}  // namespace mrts::cli
