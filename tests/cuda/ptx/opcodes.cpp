#include "opcodes.hpp"

#include <cfenv>
#include <set>
#include <sstream>

namespace mrts::ptx {

Opcode::Opcode(const std::string& text) {
  static const std::map<std::string, Space> spaces = {{"global", Space::global},
                                                      {"shared", Space::shared},
                                                      {"local", Space::local},
                                                      {"param", Space::parameter},
                                                      {"const", Space::constant}};
  static const std::map<std::string, int> roundings = {
      {"rz", FE_TOWARDZERO}, {"rm", FE_DOWNWARD}, {"rp", FE_UPWARD}};
  // Hints, and the default rounding. A volatile access races like any other.
  static const std::set<std::string> idle = {"rn", "uni", "nc", "volatile", "relaxed", "gpu"};
  static const std::set<std::string> untyped = {"b8", "b16", "b32", "b64"};

  std::istringstream parts(text);
  std::getline(parts, verb, '.');
  name = verb;
  for (std::string part; std::getline(parts, part, '.');) {
    if (spaces.count(part) == 1) {
      space = spaces.at(part);
    } else if (roundings.count(part) == 1) {
      rounding = roundings.at(part);
    } else if (idle.count(part) == 0) {
      if (untyped.count(part) == 1) part[0] = 'u';
      name += "." + part;
    }
  }
}

const Meaning* meaning_of(const std::string& name) {
  static const InstructionSet all = [] {
    InstructionSet set;
    add_arithmetic(set);
    add_control(set);
    add_memory_access(set);
    return set;
  }();
  const auto found = all.find(name);
  return found == all.end() ? nullptr : &found->second;
}

}  // namespace mrts::ptx
