// The assembler.

#include "program.hpp"

#include <algorithm>
#include <cfenv>
#include <set>
#include <utility>

#include "internal.hpp"
#include "opcodes.hpp"

namespace mrts::ptx {
namespace {

// Makes room for `variable` after `end`, which it moves on.
std::size_t place(const Variable& variable, std::size_t& end) {
  const std::size_t start =
      (end + variable.alignment - 1) / variable.alignment * variable.alignment;
  end = start + variable.bytes;
  return start;
}

// A register, or the literal that is the address of a variable.
struct Symbol {
  Slot slot = kSink;
  std::size_t bytes = 0;
};

struct Routine {
  std::size_t entry = 0;
  Slot link = kSink;
  std::vector<Symbol> results;
  std::vector<Symbol> parameters;
};

// What the functions of one program share.
class Linker {
 public:
  Linker(const Module& module, Program& program) : module_(module), program_(program) {
    program.registers.resize(kFixedSlots);
    program.shared_variables = {{kSharedStride, 0}};
  }

  Program& program() { return program_; }

  Slot new_register() {
    program_.registers.push_back(0);
    return program_.registers.size() - 1;
  }

  Slot constant(Word value) {
    Slot& slot = constants_[value];
    if (slot == kSink) program_.registers[slot = new_register()] = value;
    return slot;
  }

  Symbol allocate(const Variable& variable) {
    return {constant(address_for(variable)), variable.bytes};
  }

  std::optional<Symbol> global(const std::string& name) {
    if (module_.variables.count(name) == 0) return {};
    if (globals_.count(name) == 0) globals_[name] = allocate(module_.variables.at(name));
    return globals_.at(name);
  }

  const Routine& routine(const std::string& name, bool is_kernel = false);

 private:
  Word address_for(const Variable& variable) {
    if (variable.space == ".shared") {
      if (variable.is_extern) return kSharedStride;
      auto& shared = program_.shared_variables;
      return shared.emplace_back(Span{kSharedStride * (shared.size() + 1), variable.bytes}).offset;
    }
    if (variable.space == ".local" || variable.space == ".param")
      return base_of(Space::local) + place(variable, program_.local_bytes);
    if (variable.is_extern || (variable.space != ".const" && variable.space != ".global"))
      emulator::fail("PTX with an unsupported variable, " + variable.name);
    std::size_t end = program_.constants.size();
    const std::size_t start = place(variable, end);
    program_.constants.resize(end);
    std::copy(variable.initial.begin(), variable.initial.end(), &program_.constants[start]);
    return base_of(Space::constant) + start;
  }

  const Module& module_;
  Program& program_;
  std::map<Word, Slot> constants_;
  std::map<std::string, Symbol> globals_;
  std::map<std::string, Routine> routines_;
  std::set<std::string> begun_;
};

// Translates one function. Those that it calls are added to the program before it.
class Assembler {
 public:
  Assembler(Linker& linker, const Function& function, bool is_kernel)
      : linker_(linker), function_(function), is_kernel_(is_kernel) {}

  Routine assemble() {
    declare_signature();
    for (const Statement& statement : function_.body) {
      const auto* operation = std::get_if<Operation>(&statement);
      if (operation == nullptr || operation->operands.empty()) continue;
      for (const std::string& word : operation->operands[0].words) ++times_first_[word];
    }
    for (const Statement& statement : function_.body)
      std::visit([this](const auto& content) { add(content); }, statement);
    emit("trap", {});  // A function that never returns has no `ret` at its end.

    std::vector<Instruction>& all = linker_.program().code;
    routine_.entry = all.size();
    for (const auto& [at, label] : jumps_) {
      if (labels_.count(label) == 0) emulator::fail("PTX that lacks the label " + label);
      code_[at].offset = static_cast<std::int32_t>(labels_.at(label) - at);
    }
    for (const auto& [at, entry] : calls_)
      code_[at].offset = static_cast<std::int32_t>(entry - (routine_.entry + at));
    all.insert(all.end(), code_.begin(), code_.end());
    return routine_;
  }

 private:
  struct Scope {
    std::map<std::string, Symbol> symbols;
    std::set<std::string> families;
  };

  [[noreturn]] void refuse() const { emulator::fail("PTX that is not supported: " + *text_); }

  void declare_signature() {
    auto& symbols = scopes_.emplace_back().symbols;
    routine_.link = linker_.new_register();
    for (const Variable& result : function_.results)
      routine_.results.push_back(symbols[result.name] = linker_.allocate(result));
    std::size_t end = 0;
    for (const Variable& parameter : function_.parameters) {
      if (is_kernel_) {
        const Span span = {place(parameter, end), parameter.bytes};
        linker_.program().parameters.push_back(span);
        symbols[parameter.name] = {linker_.constant(base_of(Space::parameter) + span.offset)};
      } else {
        routine_.parameters.push_back(symbols[parameter.name] = linker_.allocate(parameter));
      }
    }
  }

  Symbol symbol(const std::string& word) {
    static const std::map<std::string, Slot> fixed = {{"_", kSink},
                                                      {"%tid.x", kThreadIndex},
                                                      {"%laneid", kLaneIndex},
                                                      {"%ctaid.x", kBlockIndex},
                                                      {"%ntid.x", kBlockSize},
                                                      {"%nctaid.x", kGridSize}};
    if (const auto value = literal(word)) return {linker_.constant(*value)};
    const std::string family = word.substr(0, word.find_last_not_of("0123456789") + 1);
    for (auto scope = scopes_.rbegin(); scope != scopes_.rend(); ++scope) {
      if (scope->symbols.count(word) == 1) return scope->symbols.at(word);
      if (scope->families.count(family) == 1)
        return scope->symbols[word] = {linker_.new_register()};
    }
    if (fixed.count(word) == 1) return {fixed.at(word)};
    if (word == "WARP_SZ") return {linker_.constant(32)};
    if (const auto variable = linker_.global(word)) return *variable;
    refuse();
  }

  Slot slot(const Operand& operand) {
    if (operand.words.size() != 1) refuse();
    const Slot plain = symbol(operand.words[0]).slot;
    if (!operand.is_negated) return plain;
    const Slot negated = linker_.new_register();
    emit("not.pred", {negated, plain});
    return negated;
  }

  Instruction& emit(const std::string& name, const std::vector<Slot>& slots) {
    const Meaning* meaning = meaning_of(name);
    if (meaning == nullptr || meaning->operands != slots.size()) refuse();
    Instruction& instruction = code_.emplace_back();
    instruction.run = meaning->run;
    instruction.text = text_;
    std::copy(slots.begin(), slots.end(), instruction.slots.begin());
    return instruction;
  }

  void emit_jump(const std::string& name, const std::vector<Slot>& slots,
                 const std::string& label) {
    jumps_[code_.size()] = label;
    emit(name, slots);
  }

  void add(OpenScope /*brace*/) { scopes_.emplace_back(); }
  void add(CloseScope /*brace*/) { scopes_.pop_back(); }

  void add(const Label& label) {
    if (!labels_.emplace(label.name, code_.size()).second)
      emulator::fail("PTX that repeats the label " + label.name);
    tables_[label.name] = label.targets;
  }

  void add(const Variable& variable) {
    if (variable.is_family) {
      scopes_.back().families.insert(variable.name);
    } else {
      scopes_.back().symbols[variable.name] =
          variable.space == ".reg" ? Symbol{linker_.new_register()} : linker_.allocate(variable);
    }
  }

  void add(const Operation& operation) {
    text_ = &operation.text;
    const Opcode opcode(operation.opcode);
    if (!operation.guard) return translate(opcode, operation);
    const Slot guard = symbol(operation.guard->words.at(0)).slot;
    const bool wanted = !operation.guard->is_negated;
    if (opcode.name == "bra")
      return emit_jump(wanted ? "jump if" : "jump unless", {guard},
                       operation.operands.at(0).words.at(0));
    const std::size_t at = code_.size();
    emit(wanted ? "jump unless" : "jump if", {guard});
    translate(opcode, operation);
    code_[at].offset = static_cast<std::int32_t>(code_.size() - at);
  }

  void translate(const Opcode& opcode, const Operation& operation) {
    const std::vector<Operand>& operands = operation.operands;
    if (opcode.name == "bra") {
      emit_jump("jump", {}, operands.at(0).words.at(0));
    } else if (opcode.name == "brx.idx") {
      indexed_branch(slot(operands.at(0)), tables_[operands.at(1).words.at(0)]);
    } else if (opcode.name == "ret") {
      is_kernel_ ? emit("exit", {}) : emit("jump back", {routine_.link});
    } else if (opcode.name == "call") {
      call(operands);
    } else if (opcode.verb == "cvta") {
      convert_address(opcode, slot(operands.at(0)), slot(operands.at(1)));
    } else if (opcode.verb == "mov") {
      move(opcode, operation);
    } else if (opcode.verb != "membar" && opcode.verb != "fence") {  // They order no two threads.
      if (opcode.rounding) emit("set rounding", {linker_.constant(*opcode.rounding)});
      ordinary(opcode.name, opcode, operands);
      if (opcode.rounding) emit("set rounding", {linker_.constant(FE_TONEAREST)});
    }
  }

  void ordinary(const std::string& name, const Opcode& opcode,
                const std::vector<Operand>& operands) {
    std::vector<Slot> slots;
    std::int64_t offset = 0;
    for (const Operand& operand : operands) {
      if (operand.is_negated) {
        slots.push_back(slot(operand));
      } else {
        for (const std::string& word : operand.words) slots.push_back(symbol(word).slot);
      }
      if (opcode.verb == "shfl" && slots.size() == 1) slots.push_back(kSink);
      offset += operand.offset;
    }
    Instruction& instruction = emit(name, slots);
    instruction.offset = static_cast<std::int32_t>(offset);
    if (instruction.offset != offset) refuse();
    instruction.spaces = opcode.space ? bit_of(*opcode.space) : 0xFF;
    // Variables in global memory are kept as constants, and functions' parameters as local ones.
    if (opcode.space == Space::global) instruction.spaces |= bit_of(Space::constant);
    if (opcode.space == Space::parameter) instruction.spaces |= bit_of(Space::local);
  }

  void move(const Opcode& opcode, const Operation& operation) {
    const Operand& to = operation.operands.at(0);
    const Operand& from = operation.operands.at(1);
    const std::string type = opcode.name.substr(opcode.verb.size());
    if (to.words.size() > 1) return ordinary("unpack" + type, opcode, operation.operands);
    if (from.words.size() > 1) return ordinary("pack" + type, opcode, operation.operands);
    // Half of the instructions of a polynomial only name its coefficients.
    if (const auto value = literal(from.words.at(0)); value && times_first_[to.words.at(0)] == 1) {
      const Slot named = slot(to);
      linker_.program().registers[named] = *value;
    } else {
      ordinary(opcode.name, opcode, operation.operands);
    }
  }

  // Only shared addresses differ from generic ones, since they must fit in 32 bits.
  void convert_address(const Opcode& opcode, Slot to, Slot from) {
    if (opcode.name != "cvta.u64" && opcode.name != "cvta.to.u64") refuse();
    const Slot base = linker_.constant(opcode.space == Space::shared ? base_of(Space::shared) : 0);
    emit(opcode.name == "cvta.u64" ? "add.u64" : "sub.u64", {to, from, base});
  }

  void indexed_branch(Slot index, const std::vector<std::string>& targets) {
    const Slot matches = linker_.new_register();
    for (std::size_t i = 0; i < targets.size(); ++i) {
      emit("setp.eq.u32", {matches, index, linker_.constant(i)});
      emit_jump("jump if", {matches}, targets[i]);
    }
    emit("trap", {});
  }

  // (results), function, (arguments), of which the first and the last may be missing.
  void call(const std::vector<Operand>& operands) {
    const bool has_results =
        operands.size() == 3 || (operands.size() == 2 && is_declared(operands[0]));
    const std::size_t position = has_results ? 1 : 0;
    const Routine& callee = linker_.routine(operands.at(position).words.at(0));
    const auto copy = [&](Symbol to, Symbol from) {
      if (to.bytes != from.bytes) refuse();
      emit("copy local", {to.slot, from.slot, linker_.constant(to.bytes)});
    };
    for (std::size_t i = 0; i < callee.parameters.size(); ++i)
      copy(callee.parameters[i], symbol(operands.at(position + 1).words.at(i)));
    calls_[code_.size()] = callee.entry;
    emit("jump and link", {callee.link});
    for (std::size_t i = 0; i < callee.results.size(); ++i)
      copy(symbol(operands[0].words.at(i)), callee.results[i]);
  }

  bool is_declared(const Operand& operand) const {
    return scopes_.back().symbols.count(operand.words.at(0)) == 1;
  }

  Linker& linker_;
  const Function& function_;
  bool is_kernel_;
  Routine routine_;
  std::vector<Instruction> code_;
  std::vector<Scope> scopes_;
  std::map<std::string, int> times_first_;  // As an operand, which every destination is.
  std::map<std::string, std::size_t> labels_;
  std::map<std::string, std::vector<std::string>> tables_;
  std::map<std::size_t, std::string> jumps_;  // To a label.
  std::map<std::size_t, std::size_t> calls_;  // To a place in the program.
  const std::string* text_ = nullptr;
};

const Routine& Linker::routine(const std::string& name, bool is_kernel) {
  if (routines_.count(name) == 1) return routines_.at(name);
  if (module_.functions.count(name) == 0) emulator::fail("PTX that lacks the function " + name);
  if (!begun_.insert(name).second) emulator::fail("PTX that recurses, in " + name);
  return routines_[name] = Assembler(*this, module_.functions.at(name), is_kernel).assemble();
}

}  // namespace

Program assemble(const Module& module, const std::string& kernel) {
  Program program;
  program.entry = Linker(module, program).routine(kernel, true).entry;
  program.most_threads = module.functions.at(kernel).most_threads;
  return program;
}

}  // namespace mrts::ptx
