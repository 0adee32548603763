#pragma once

#include <string>

namespace mrts {

/// Parts of mrts with large dependencies are modules, loaded only when they are used.
struct LoadedSymbol {
  void* address = nullptr;
  std::string error;  ///< If there is no address.
};

/// Looks for `file` beside the library or the program, then wherever the system looks. A path with
/// a slash is taken as it is. Nothing is ever unloaded.
LoadedSymbol load_symbol(const std::string& file, const char* symbol);

/// Loads a library from wherever the system looks, and returns whether it could.
bool load_system_library(const char* file);

/// The address of a symbol that the process has already, or null.
void* loaded_symbol(const char* symbol);

template <class Function>
Function* loaded_function(const char* symbol) {
  return reinterpret_cast<Function*>(loaded_symbol(symbol));
}

}  // namespace mrts
