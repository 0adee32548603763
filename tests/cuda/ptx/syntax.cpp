#include "syntax.hpp"

#include <algorithm>
#include <cctype>
#include <cstdlib>
#include <utility>

#include "internal.hpp"

namespace mrts::ptx {
namespace {

// Words, strings and single marks of punctuation.
class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { advance(); }

  std::string_view peek() const { return next_; }

  std::string take() {
    if (next_.empty()) refuse();
    std::string token(next_);
    advance();
    return token;
  }

  bool skip(std::string_view token) {
    if (next_ != token) return false;
    advance();
    return true;
  }

  void expect(std::string_view token) {
    if (!skip(token)) refuse();
  }

  std::uint64_t number() {
    const auto value = literal(std::string(next_));
    if (!value) refuse();
    advance();
    return *value;
  }

  [[noreturn]] void refuse() const {
    emulator::fail("cannot read this PTX: " + std::string(next_) +
                   std::string(rest_.substr(0, 80)));
  }

 private:
  bool starts_with(std::string_view start) const { return rest_.substr(0, start.size()) == start; }

  void skip_blanks() {
    for (;;) {
      rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t\r\n")));
      const std::string_view word = rest_.substr(0, starts_with(".") ? word_length() : 0);
      if (!starts_with("//") && word != ".loc" && word != ".file") return;
      rest_.remove_prefix(std::min(rest_.size(), rest_.find('\n')));
    }
  }

  std::size_t word_length() const {
    std::size_t end = 0;
    while (end < rest_.size()) {
      const unsigned char c = rest_[end];
      if (rest_.substr(end, 2) == "::") {
        end += 2;
      } else if (std::isalnum(c) != 0 || std::string_view("_$%.-").find(c) != std::string::npos) {
        ++end;
      } else {
        break;
      }
    }
    return end;
  }

  void advance() {
    skip_blanks();
    const std::size_t length = starts_with("\"") ? rest_.find('"', 1) + 1 : word_length();
    next_ = rest_.substr(0, std::max<std::size_t>(length, 1));
    rest_.remove_prefix(next_.size());
  }

  std::string_view rest_;
  std::string_view next_;
};

class Parser {
 public:
  explicit Parser(std::string_view text) : in_(text) {}

  Module module() {
    Module result;
    while (!in_.peek().empty()) {
      if (in_.skip(".version") || in_.skip(".target")) {
        in_.take();
      } else if (in_.skip(".address_size")) {
        in_.expect("64");
      } else if (!in_.skip(".visible") && !in_.skip(".weak")) {
        definition(result);
      }
    }
    return result;
  }

 private:
  void definition(Module& module) {
    const bool is_extern = in_.skip(".extern");
    if (in_.skip(".entry") || in_.skip(".func")) return function(module);
    Variable variable = declarator(type());
    variable.is_extern = is_extern;
    in_.expect(";");
    module.variables[variable.name] = variable;
  }

  void function(Module& module) {
    Function result;
    result.results = parameters();
    const std::string name = in_.take();
    result.parameters = parameters();
    for (;;) {
      if (in_.skip(".maxntid")) {
        result.most_threads = in_.number();
        while (in_.skip(",")) result.most_threads *= in_.number();
      } else if (in_.skip(".minnctapersm") || in_.skip(".maxnreg")) {
        in_.number();
      } else if (!in_.skip(".noreturn")) {
        break;
      }
    }
    if (in_.skip(";")) return;
    in_.expect("{");
    scope(result.body);
    module.functions[name] = std::move(result);
  }

  std::vector<Variable> parameters() {
    std::vector<Variable> list;
    if (!in_.skip("(")) return list;
    while (!in_.skip(")")) {
      list.push_back(declarator(type()));
      in_.skip(",");
    }
    return list;
  }

  // The part of a declaration before the name.
  Variable type() {
    Variable result;
    result.space = in_.take();
    if (in_.skip(".align")) result.alignment = in_.number();
    const std::string name = in_.take();
    const auto bits = name == ".pred" ? 8 : literal(name.substr(std::min<size_t>(2, name.size())));
    if (!bits) in_.refuse();
    result.bytes = *bits / 8;
    result.alignment = std::max(result.alignment, result.bytes);
    if (in_.skip(".ptr")) {  // What follows describes the memory that it points to.
      in_.skip(".global");
      if (in_.skip(".align")) in_.number();
    }
    return result;
  }

  Variable declarator(Variable result) {
    const std::size_t element_bytes = result.bytes;
    result.name = in_.take();
    if (in_.skip("<")) {
      result.is_family = true;
      in_.number();
      in_.expect(">");
    } else if (in_.skip("[")) {
      result.bytes *= in_.peek() == "]" ? 0 : in_.number();
      in_.expect("]");
    }
    if (!in_.skip("=")) return result;
    const bool is_list = in_.skip("{");
    do {
      const std::uint64_t value = in_.number();
      result.initial.append(reinterpret_cast<const char*>(&value), element_bytes);
    } while (is_list && in_.skip(","));
    if (is_list) in_.expect("}");
    return result;
  }

  void scope(std::vector<Statement>& body) {
    body.emplace_back(OpenScope{});
    while (!in_.skip("}")) {
      if (in_.skip("{")) {
        scope(body);
      } else if (in_.skip(".pragma")) {
        in_.take();
        in_.expect(";");
      } else if (in_.peek().substr(0, 1) == ".") {
        const Variable common = type();
        do {
          body.emplace_back(declarator(common));
        } while (in_.skip(","));
        in_.expect(";");
      } else {
        body.push_back(label_or_operation());
      }
    }
    body.emplace_back(CloseScope{});
  }

  Statement label_or_operation() {
    const char* start = in_.peek().data();
    Operation result;
    if (in_.skip("@")) result.guard = operand();
    result.opcode = in_.take();
    if (in_.skip(":")) {
      return Label{result.opcode,
                   in_.skip(".branchtargets") ? words_until(";") : std::vector<std::string>()};
    }
    while (in_.peek() != ";") {
      result.operands.push_back(operand());
      if (in_.peek() != ";") in_.expect(",");
    }
    result.text.assign(start, in_.peek().data());
    in_.take();
    return result;
  }

  std::vector<std::string> words_until(std::string_view end) {
    std::vector<std::string> words;
    while (!in_.skip(end)) {
      words.push_back(in_.take());
      in_.skip(",");
    }
    return words;
  }

  Operand operand() {
    if (in_.skip("{")) return {words_until("}")};
    if (in_.skip("(")) return {words_until(")")};
    Operand result;
    result.is_negated = in_.skip("!");
    result.is_address = in_.skip("[");
    do {
      result.words.push_back(in_.take());
    } while (in_.skip("|"));
    if (result.is_address) {
      if (in_.skip("+")) result.offset = static_cast<std::int64_t>(in_.number());
      in_.expect("]");
    }
    return result;
  }

  Tokens in_;
};

}  // namespace

Module parse(std::string_view text) {
  return Parser(text).module();
}

std::optional<std::uint64_t> literal(const std::string& word) {
  if (word.empty() || (std::isdigit(word[0]) == 0 && word[0] != '-')) return {};
  const bool is_float = word.size() > 2 && word[0] == '0' && (word[1] == 'd' || word[1] == 'f');
  char* end = nullptr;
  const std::uint64_t value = std::strtoull(&word[is_float ? 2 : 0], &end, is_float ? 16 : 0);
  if (*end == 'U') ++end;
  if (*end != 0) return {};
  return value;
}

}  // namespace mrts::ptx
