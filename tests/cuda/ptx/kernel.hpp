#pragma once

/// A kernel of nvcc's, interpreted on the emulator's threads with every access to memory checked.
///
/// Unlike the kernels that the host compiles, it tests nvcc's front end, its mathematical library
/// and its layout of parameters. It does not test ptxas, which may fuse a product with a sum.

#include <memory>
#include <string>
#include <vector>

#include "launches.hpp"
#include "program.hpp"

namespace mrts::ptx {

class Kernel {
 public:
  /// `symbol` is the name in the PTX. The module must outlast the kernel, and that its launches.
  Kernel(const Module& module, const std::string& symbol);

  /// `arguments` point to the parameters' values. `handle` is what cudaFuncSetAttribute is given.
  cudaError_t launch(const void* handle, emulator::Shape shape, void** arguments,
                     cudaStream_t stream);

 private:
  class Launch;
  struct Frame {
    std::vector<Word> registers;
    std::vector<char> local;
  };

  std::string name_;
  Program program_;
  /// Only threads that wait for each other need one each.
  std::vector<Frame> idle_frames_;
};

/// A symbol as C++ writes it, without our namespaces.
std::string readable_name(const std::string& symbol);

}  // namespace mrts::ptx
