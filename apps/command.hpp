#pragma once

/// Subcommands and their options. Only command.cpp includes CLI11, which is slow to compile.

#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "interface/choices.hpp"

namespace CLI {  // NOLINT(readability-identifier-naming): CLI11's name.
class App;
}

namespace mrts::cli {

/// The command line is wrong, whatever the data: exit status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Names, the placeholder for the value, and the help of an option.
struct Option {
  std::string names;
  std::string value;
  std::string help;
};

/// Declares the arguments of one subcommand. Every target must outlive the parse.
class Arguments {
 public:
  explicit Arguments(CLI::App& app) : app_(app) {}

  void describe(const std::string& summary, const std::string& example);
  /// Options declared from here on are listed under this heading.
  void heading(const std::string& title);

  /// A positional argument if the name has no dash.
  void required(const Option& option, std::string& target);
  void add(const Option& option, std::string& target);
  /// A comma-separated list.
  void add(const Option& option, std::vector<std::string>& target);
  /// A whole number of at least `least`.
  void add(const Option& option, std::optional<Index>& target, Index least = 1);
  /// A finite number that is not negative.
  void add(const Option& option, std::optional<double>& target);
  /// Comma-separated numbers, which may be infinite.
  void add(const Option& option, std::vector<double>& target);
  /// The same; or none for an empty list, or auto for no list.
  void add(const Option& option, std::optional<std::vector<double>>& target);
  void add(const Option& option, const std::function<void(const std::string&)>& parse);
  /// It may be given several times.
  void add_each(const Option& option, const std::function<void(const std::string&)>& parse);
  void flag(const std::string& names, const std::string& help, bool& target);

  /// One of the choices of an enumeration, spelled as to_string spells them.
  template <class Enum, class = std::enable_if_t<std::is_enum_v<Enum>>>
  void add(const Option& option, Enum& target) {
    pick(option.names, option.help, words_of<Enum>(),
         [&target](std::size_t i) { target = choices(target)[i]; });
  }
  /// The same where it matters whether the option was given.
  template <class Enum, class = std::enable_if_t<std::is_enum_v<Enum>>>
  void add(const Option& option, std::optional<Enum>& target) {
    pick(option.names, option.help, words_of<Enum>(),
         [&target](std::size_t i) { target = choices(Enum{})[i]; });
  }
  void pick(const std::string& names, const std::string& help,
            const std::vector<std::string>& words, const std::function<void(std::size_t)>& picked);

 private:
  template <class Enum>
  static std::vector<std::string> words_of() {
    std::vector<std::string> words;
    for (const Enum value : choices(Enum{})) words.emplace_back(to_string(value));
    return words;
  }

  CLI::App& app_;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual void declare(Arguments& arguments) = 0;
  virtual void run() = 0;
};

using Commands = std::vector<std::pair<std::string, std::unique_ptr<Command>>>;

/// Parses the command line. Returns the command to run, or null if help was asked for and shown.
/// @throws UsageError.
Command* parse_command_line(int argc, const char* const* argv, const Commands& commands);

/// A whole number of at least `least`, or a UsageError that names `option`.
Index parse_integer(const std::string& text, Index least, const std::string& option);
/// The pieces of `text` between each `separator`.
std::vector<std::string> split(const std::string& text, char separator);

std::unique_ptr<Command> basis_command();
std::unique_ptr<Command> fit_command();
std::unique_ptr<Command> predict_command();
std::unique_ptr<Command> score_command();
std::unique_ptr<Command> plot_command();
std::unique_ptr<Command> effects_command();
std::unique_ptr<Command> cv_command();
std::unique_ptr<Command> check_command();
std::unique_ptr<Command> variogram_command();
std::unique_ptr<Command> simulate_command();
std::unique_ptr<Command> info_command();
std::unique_ptr<Command> selftest_command();

}  // namespace mrts::cli
