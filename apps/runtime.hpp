#pragma once

/// What every subcommand shares: where it runs, and what it says on standard error.

#include <map>

#include "command.hpp"
#include "mrts/context.hpp"

namespace mrts::cli {

/// Declares --device, --threads and --memory-limit, and gives `context` a progress bar if standard
/// error is a terminal.
void declare_context(Arguments& arguments, Context& context);

/// That of --memory-limit, or the default.
double memory_limit();

/// How many numbers of a long result to compute before writing them out.
Index cells_at_once(const Context& context);

/// Draws the progress bar for work that the command does itself.
void show_progress(std::string_view stage, Index done, Index total);
/// Removes the bar, if it is showing.
void clear_progress();

void note(const std::string& message);
void warn(const std::vector<std::string>& warnings);

/// The warnings of work that is done in blocks, each once. Those that differ only in the count that
/// they start with become one, with the total.
class PooledWarnings {
 public:
  void add(const std::vector<std::string>& warnings);
  [[nodiscard]] std::vector<std::string> all() const;

 private:
  std::map<std::string, Index> counts_;  // By the rest of the text; zero if it starts with none.
};

/// Makes Ctrl-C stop the command at its next progress report, so that temporary files are removed.
/// A second Ctrl-C ends it at once.
void catch_interrupts();

}  // namespace mrts::cli
