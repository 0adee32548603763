#pragma once

/// The machine that PTX is assembled for. Kernels do not recurse, so every register and local
/// variable of a kernel and of the functions that it calls has one place in a thread's frame.

#include <array>
#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

namespace mrts::ptx {

using Word = std::uint64_t;
/// The number of a register. A literal is a register that nothing writes.
using Slot = std::uint32_t;

/// The registers that every frame starts with.
enum FixedSlot : Slot {
  kSink,
  kCarry,
  kLocalMemory,  ///< Its address on the host.
  kThreadIndex,
  kLaneIndex,
  kBlockIndex,
  kBlockSize,
  kGridSize,
  kFixedSlots
};

/// A generic address is one of the host's, or has one of these in its top bits, and an offset.
enum class Space : unsigned { global, shared, local, parameter, constant };
constexpr unsigned kSpaceShift = 60;
constexpr Word base_of(Space space) {
  return static_cast<Word>(space) << kSpaceShift;
}
constexpr std::uint8_t bit_of(Space space) {
  return 1U << static_cast<unsigned>(space);
}

struct Instruction;
/// Returns the instruction that runs next, or null when the thread ends.
using Handler = const Instruction* (*)(const Instruction*, Word* registers);

struct Instruction {
  Handler run = nullptr;
  std::array<Slot, 6> slots{};  ///< The operands, in the order of the text.
  std::int32_t offset = 0;      ///< Added to an address, or the length of a jump.
  std::uint8_t spaces = 0;      ///< Those in which the address may lie.
  const std::string* text = nullptr;
};

/// Ends the program with `problem`, and says where it arose.
[[noreturn]] void fail_at(const Instruction* instruction, const std::string& problem);

template <class T>
T from_word(Word word) {
  if constexpr (std::is_same_v<T, bool>) {
    return (word & 1U) != 0;
  } else {
    T value = 0;
    std::memcpy(&value, &word, sizeof value);
    return value;
  }
}

/// A signed integer is extended with its sign, as when PTX puts one in a wider register.
template <class T>
Word to_word(T value) {
  if constexpr (std::is_integral_v<T>) {
    return static_cast<Word>(value);  // NOLINT(bugprone-signed-char-misuse)
  } else {
    std::conditional_t<sizeof(T) == 4, std::uint32_t, Word> bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    return bits;
  }
}

inline char* local_memory(const Word* registers) {
  return reinterpret_cast<char*>(registers[kLocalMemory]);  // NOLINT(performance-no-int-to-ptr)
}

struct Meaning {
  Handler run = nullptr;
  std::size_t operands = 0;
};
/// By opcode, less its state space and the qualifiers that change nothing here.
using InstructionSet = std::map<std::string, Meaning>;

void add_arithmetic(InstructionSet& set);
void add_control(InstructionSet& set);
void add_memory_access(InstructionSet& set);

/// Calls `visit(T(), suffix)` for each of the types. The suffix is PTX's, such as ".s32".
template <class... Types, class Visit>
void for_types(const Visit& visit) {
  const auto suffix = [](auto zero) {
    using T = decltype(zero);
    const char* kind = std::is_floating_point_v<T> ? ".f" : std::is_signed_v<T> ? ".s" : ".u";
    return kind + std::to_string(8 * sizeof(T));
  };
  (visit(Types(), suffix(Types())), ...);
}

}  // namespace mrts::ptx
