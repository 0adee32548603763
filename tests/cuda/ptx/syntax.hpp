#pragma once

/// PTX as it is written. Anything that is not understood ends the program with a message.

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace mrts::ptx {

struct Variable {
  std::string space;  ///< Such as ".reg" or ".shared".
  std::string name;
  bool is_family = false;  ///< `%r<3>` declares %r0, %r1 and %r2.
  bool is_extern = false;
  std::size_t alignment = 1;
  std::size_t bytes = 0;
  std::string initial;  ///< Its first bytes.
};

struct Operand {
  /// Names or numbers: several for `{a, b}`, `(a, b)` or `a|b`.
  std::vector<std::string> words;
  bool is_negated = false;
  bool is_address = false;  ///< `[word+offset]`.
  std::int64_t offset = 0;
};

struct Operation {
  std::optional<Operand> guard;
  std::string opcode;
  std::vector<Operand> operands;
  std::string text;  ///< For messages.
};

struct Label {
  std::string name;
  std::vector<std::string> targets;  ///< If it names the table of an indexed branch.
};
struct OpenScope {};
struct CloseScope {};
using Statement = std::variant<Operation, Label, Variable, OpenScope, CloseScope>;

struct Function {
  std::vector<Variable> results;
  std::vector<Variable> parameters;
  unsigned most_threads = 0;  ///< From __launch_bounds__, or 0.
  std::vector<Statement> body;
};

struct Module {
  std::map<std::string, Variable> variables;
  std::map<std::string, Function> functions;  ///< And kernels.
};

Module parse(std::string_view text);

/// The bits of an integer or floating-point literal, if `word` is one.
std::optional<std::uint64_t> literal(const std::string& word);

}  // namespace mrts::ptx
