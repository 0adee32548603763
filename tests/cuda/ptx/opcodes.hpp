#pragma once

#include <optional>
#include <string>

#include "machine.hpp"

namespace mrts::ptx {

/// An opcode with its qualifiers taken out.
struct Opcode {
  explicit Opcode(const std::string& text);

  std::string verb;  ///< The part before the first dot.
  std::string name;  ///< As in the InstructionSet. Untyped bits count as unsigned integers.
  std::optional<Space> space;
  std::optional<int> rounding;  ///< For fesetround, unless it is to the nearest.
};

/// Null if there is no such instruction.
const Meaning* meaning_of(const std::string& name);

}  // namespace mrts::ptx
