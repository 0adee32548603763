// Jumps, and the instructions in which threads meet. Those named in plain words are the
// assembler's own.

#include <cfenv>

#include "machine.hpp"
#include "threads.hpp"

namespace mrts::ptx {
namespace {

using emulator::BlockCall;
using emulator::WarpCall;

template <class T = unsigned>
T operand(const Instruction* at, const Word* registers, int position) {
  return from_word<T>(registers[at->slots[position]]);
}

const Instruction* jump(const Instruction* at, Word* /*registers*/) {
  return at + at->offset;
}

template <bool wanted>
const Instruction* jump_if(const Instruction* at, Word* registers) {
  // A real branch, which the processor can predict, and not a choice between two addresses.
  if (__builtin_expect(operand<bool>(at, registers, 0) == wanted, 0)) return at + at->offset;
  return at + 1;
}

const Instruction* jump_and_link(const Instruction* at, Word* registers) {
  registers[at->slots[0]] = reinterpret_cast<Word>(at + 1);
  return at + at->offset;
}

const Instruction* jump_back(const Instruction* at, Word* registers) {
  return reinterpret_cast<const Instruction*>(  // NOLINT(performance-no-int-to-ptr)
      registers[at->slots[0]]);
}

const Instruction* end_thread(const Instruction* /*at*/, Word* /*registers*/) {
  return nullptr;
}

const Instruction* trap(const Instruction* at, Word* /*registers*/) {
  fail_at(at, "the kernel traps");
}

const Instruction* set_rounding(const Instruction* at, Word* registers) {
  std::fesetround(operand<int>(at, registers, 0));
  return at + 1;
}

const Instruction* block_barrier(const Instruction* at, Word* registers) {
  meet_block(BlockCall::barrier, false, operand<int>(at, registers, 0));
  return at + 1;
}

template <BlockCall call>
const Instruction* block_vote(const Instruction* at, Word* registers) {
  registers[at->slots[0]] =
      meet_block(call, operand<bool>(at, registers, 2), operand<int>(at, registers, 1));
  return at + 1;
}

const Instruction* warp_barrier(const Instruction* at, Word* registers) {
  meet_warp(WarpCall::barrier, operand(at, registers, 0));
  return at + 1;
}

template <WarpCall call>
const Instruction* warp_vote(const Instruction* at, Word* registers) {
  registers[at->slots[0]] =
      meet_warp(call, operand(at, registers, 2), to_word(operand<bool>(at, registers, 1)));
  return at + 1;
}

// d|p, a, b, c, mask
template <WarpCall call>
const Instruction* shuffle(const Instruction* at, Word* registers) {
  const int lane = static_cast<int>(registers[kLaneIndex]);
  const int b = operand<int>(at, registers, 3) & 31;
  const int c = operand<int>(at, registers, 4);
  const int segment = c >> 8 & 31;
  const int limit = (lane & segment) | (c & 31 & ~segment);
  const int source = call == WarpCall::shuffle_up     ? lane - b
                     : call == WarpCall::shuffle_down ? lane + b
                     : call == WarpCall::shuffle_xor  ? lane ^ b
                                                      : (lane & segment) | (b & ~segment);
  const bool is_within = call == WarpCall::shuffle_up ? source >= limit : source <= limit;
  registers[at->slots[0]] = meet_warp(call, operand(at, registers, 5), operand(at, registers, 2),
                                      is_within ? source : lane);
  registers[at->slots[1]] = to_word(is_within);
  return at + 1;
}

}  // namespace

void fail_at(const Instruction* instruction, const std::string& problem) {
  emulator::fail_in_kernel((problem + ", at `" + *instruction->text + "`").c_str());
}

void add_control(InstructionSet& set) {
  set["jump"] = {jump, 0};
  set["jump if"] = {jump_if<true>, 1};
  set["jump unless"] = {jump_if<false>, 1};
  set["jump and link"] = {jump_and_link, 1};
  set["jump back"] = {jump_back, 1};
  set["set rounding"] = {set_rounding, 1};
  set["exit"] = {end_thread, 0};
  set["trap"] = {trap, 0};
  for (const std::string name : {"bar", "barrier"}) {
    set[name + ".sync"] = {block_barrier, 1};
    set[name + ".red.or.pred"] = {block_vote<BlockCall::any>, 3};
    set[name + ".red.and.pred"] = {block_vote<BlockCall::all>, 3};
    set[name + ".red.popc.u32"] = {block_vote<BlockCall::count>, 3};
  }
  set["bar.warp.sync"] = {warp_barrier, 1};
  set["vote.sync.ballot.u32"] = {warp_vote<WarpCall::ballot>, 3};
  set["vote.sync.any.pred"] = {warp_vote<WarpCall::any>, 3};
  set["vote.sync.all.pred"] = {warp_vote<WarpCall::all>, 3};
  set["shfl.sync.idx.u32"] = {shuffle<WarpCall::shuffle>, 6};
  set["shfl.sync.up.u32"] = {shuffle<WarpCall::shuffle_up>, 6};
  set["shfl.sync.down.u32"] = {shuffle<WarpCall::shuffle_down>, 6};
  set["shfl.sync.bfly.u32"] = {shuffle<WarpCall::shuffle_xor>, 6};
}

}  // namespace mrts::ptx
