// Loads, stores and atomics.

#include "address_spaces.hpp"

namespace mrts::ptx {
namespace {

template <class T>
Word read_as(const char* place) {
  T value = 0;
  std::memcpy(&value, place, sizeof value);
  return to_word(value);
}

template <class T, int count>
const Instruction* load(const Instruction* at, Word* registers) {
  const char* place = address_spaces.locate(at, registers, registers[at->slots[count]],
                                            count * sizeof(T), Access::read);
  for (int i = 0; i < count; ++i) registers[at->slots[i]] = read_as<T>(place + i * sizeof(T));
  return at + 1;
}

template <class T, int count>
const Instruction* store(const Instruction* at, Word* registers) {
  char* place = address_spaces.locate(at, registers, registers[at->slots[0]], count * sizeof(T),
                                      Access::write);
  for (int i = 0; i < count; ++i)
    std::memcpy(place + i * sizeof(T), &registers[at->slots[i + 1]], sizeof(T));
  return at + 1;
}

const Instruction* copy_local(const Instruction* at, Word* registers) {
  const auto place = [&](int position) {
    return local_memory(registers) + (registers[at->slots[position]] - base_of(Space::local));
  };
  std::memcpy(place(0), place(1), registers[at->slots[2]]);
  return at + 1;
}

enum class Update { add, min, max, bit_and, bit_or, bit_xor, exchange, compare_and_swap };

template <class T, Update update>
Word updated(Word old, Word b, Word c) {
  const auto first = from_word<T>(old);
  const auto second = from_word<T>(b);
  switch (update) {
    case Update::add: return std::is_integral_v<T> ? old + b : to_word(first + second);
    case Update::min: return first < second ? old : b;
    case Update::max: return first > second ? old : b;
    case Update::bit_and: return old & b;
    case Update::bit_or: return old | b;
    case Update::bit_xor: return old ^ b;
    case Update::exchange: return b;
    case Update::compare_and_swap: break;
  }
  return first == second ? c : old;
}

// `atom` gives the old value in its first operand, which `red` lacks.
template <class T, Update update, int address>
const Instruction* atomic(const Instruction* at, Word* registers) {
  char* place = address_spaces.locate(at, registers, registers[at->slots[address]], sizeof(T),
                                      Access::atomic);
  const Word old = read_as<T>(place);
  const Word next =
      updated<T, update>(old, registers[at->slots[address + 1]], registers[at->slots[address + 2]]);
  std::memcpy(place, &next, sizeof(T));
  if (address > 0) registers[at->slots[0]] = old;
  return at + 1;
}

template <class T, Update update>
void add_atomic(InstructionSet& set, const std::string& name) {
  set["atom." + name] = {atomic<T, update, 1>, update == Update::compare_and_swap ? 4U : 3U};
  set["red." + name] = {atomic<T, update, 0>, 2};
}

}  // namespace

void add_memory_access(InstructionSet& set) {
  set["copy local"] = {copy_local, 3};
  for_types<std::int8_t, std::int16_t, std::int32_t, std::int64_t, std::uint8_t, std::uint16_t,
            std::uint32_t, std::uint64_t, float, double>([&](auto zero, const std::string& type) {
    using T = decltype(zero);
    set["ld" + type] = {load<T, 1>, 2};
    set["ld.v2" + type] = {load<T, 2>, 3};
    set["ld.v4" + type] = {load<T, 4>, 5};
    set["st" + type] = {store<T, 1>, 2};
    set["st.v2" + type] = {store<T, 2>, 3};
    set["st.v4" + type] = {store<T, 4>, 5};
  });
  for_types<std::int32_t, std::int64_t, std::uint32_t, std::uint64_t>(
      [&](auto zero, const std::string& type) {
        using T = decltype(zero);
        add_atomic<T, Update::add>(set, "add" + type);
        add_atomic<T, Update::min>(set, "min" + type);
        add_atomic<T, Update::max>(set, "max" + type);
      });
  for_types<std::uint32_t, std::uint64_t>([&](auto zero, const std::string& type) {
    using T = decltype(zero);
    add_atomic<T, Update::bit_and>(set, "and" + type);
    add_atomic<T, Update::bit_or>(set, "or" + type);
    add_atomic<T, Update::bit_xor>(set, "xor" + type);
    add_atomic<T, Update::exchange>(set, "exch" + type);
    add_atomic<T, Update::compare_and_swap>(set, "cas" + type);
  });
  add_atomic<float, Update::add>(set, "add.f32");
  add_atomic<double, Update::add>(set, "add.f64");
}

}  // namespace mrts::ptx
