#pragma once

#include <string>
#include <vector>

#include "machine.hpp"
#include "syntax.hpp"

namespace mrts::ptx {

struct Span {
  std::size_t offset = 0;
  std::size_t bytes = 0;
};

/// A kernel with all that it calls, ready to run. It refers to the text of its module.
struct Program {
  std::vector<Instruction> code;
  std::size_t entry = 0;
  std::vector<Word> registers;  ///< As a thread finds them.
  std::size_t local_bytes = 0;
  std::vector<char> constants;
  std::vector<Span> parameters;
  /// Far apart, so that an index beyond one does not reach the next.
  std::vector<Span> shared_variables;
  unsigned most_threads = 0;
};

/// Each shared variable starts at a multiple of this. The first is the dynamic one.
constexpr std::size_t kSharedStride = 1 << 20;

/// Ends the program at an instruction that is not known, even one that would never run.
Program assemble(const Module& module, const std::string& kernel);

}  // namespace mrts::ptx
