#pragma once

#include <filesystem>
#include <string>

#include "mrts/error.hpp"

namespace mrts::cli {

/// The absolute path of an ordinary file, which neither GDAL nor NetCDF can take for an address.
/// @throws FileError for anything else.
inline std::string local_file(const std::string& path) {
  namespace fs = std::filesystem;
  if (path.find("://") != std::string::npos || path.rfind("/vsi", 0) == 0)
    throw FileError("cannot open " + path + ": only local files are read; fetch it first");
  std::error_code error;
  if (!fs::is_regular_file(path, error)) {
    throw FileError("cannot open " + path + ": " +
                    (error ? error.message() : "it is not an ordinary file"));
  }
  return fs::absolute(path);
}

}  // namespace mrts::cli
