#include "runtime.hpp"

#include <fmt/format.h>

#include <charconv>
#include <chrono>
#include <climits>
#include <cmath>
#include <csignal>

#include "core/job.hpp"
#include "mrts/error.hpp"
#include "system/memory.hpp"
#include "system/process.hpp"
#include "system/threads.hpp"
#include "table/text.hpp"

namespace mrts::cli {
namespace {

using Clock = std::chrono::steady_clock;

volatile std::sig_atomic_t interrupted = 0;
bool bar_is_showing = false;
Index given_memory_limit = 0;

bool draw(const Progress& progress) {
  constexpr int kWidth = 30;
  constexpr std::chrono::milliseconds kInterval(100);  // Also keeps quick jobs free of flicker.
  static const bool on_terminal = standard_error_is_terminal();
  static Clock::time_point last_drawn = Clock::now();
  if (on_terminal && Clock::now() - last_drawn >= kInterval) {
    last_drawn = Clock::now();
    bar_is_showing = true;
    const std::string filled(static_cast<std::size_t>(progress.fraction * kWidth), '#');
    fmt::print(stderr, "\r[{:<{}}] {:3.0f}% {}\x1b[K", filled, kWidth, 100 * progress.fraction,
               progress.stage);
  }
  return interrupted == 0;
}

// "512M", "1.5G", "2GiB" or plain bytes.
Index parse_bytes(const std::string& text) {
  const std::size_t end = std::min(text.find_first_not_of("0123456789."), text.size());
  const std::string unit = lower_case(trim(text.substr(end)));
  const std::size_t power = unit.empty() ? 0 : std::string_view("bkmgt").find(unit.front());
  const bool known = power != std::string_view::npos &&
                     (unit.size() <= 1 || unit.substr(1) == "b" || unit.substr(1) == "ib");
  const double bytes =
      known ? parse_number(text.substr(0, end)).value_or(0) * std::pow(1024, power) : 0;
  if (bytes < 1 || bytes > 1e18) {
    throw UsageError("--memory-limit takes a size such as 512M or 4G, not " +
                     quote_for_message(text));
  }
  return static_cast<Index>(bytes);
}

}  // namespace

void declare_context(Arguments& arguments, Context& context) {
  context.progress = draw;
  arguments.heading("Running");
  arguments.add({"--device", "", "Where to compute (default: auto)"}, context.device);
  arguments.add({"--threads", "N", "CPU threads (default: all)"},
                [&context](const std::string& text) {
                  const Index threads = parse_integer(text, 0, "--threads");
                  if (threads > kMostThreads)
                    throw UsageError(fmt::format("--threads takes at most {}", kMostThreads));
                  const int granted = granted_threads(static_cast<int>(threads));
                  if (granted < threads) warn({kOneThreadWarning});
                  // For the whole process, so that formatting the output obeys it too.
                  context.threads = granted;
                  if (granted > 0) set_thread_setting(granted);
                });
  arguments.add({"--gpu", "N", "Which GPU, from 0"}, [&context](const std::string& text) {
    context.gpu.index = static_cast<int>(std::min<Index>(parse_integer(text, 0, "--gpu"), INT_MAX));
  });
  arguments.add({"--summation", "", "How to evaluate the basis (default: auto)"},
                context.summation);
  arguments.add({"--memory-limit", "SIZE", "Refuse a job that needs more, e.g. 4G"},
                [&context](const std::string& text) {
                  given_memory_limit = context.memory_limit = parse_bytes(text);
                });
}

double memory_limit() {
  return static_cast<double>(given_memory_limit > 0 ? given_memory_limit : default_memory_limit());
}

Index cells_at_once(const Context& context) {
  constexpr Index kCells = Index{8} << 20U;  // 64 MiB.
  constexpr Index kLimitPerCell = 4 * sizeof(double);
  // A GPU is sent the model's rows for each block.
  const Index cells = context.device == Device::cuda ? 4 * kCells : kCells;
  return context.memory_limit > 0 ? std::min(cells, context.memory_limit / kLimitPerCell) : cells;
}

void show_progress(std::string_view stage, Index done, Index total) {
  if (!draw({stage, static_cast<double>(done) / static_cast<double>(total)}))
    throw Cancelled("interrupted");
}

void clear_progress() {
  if (bar_is_showing) static_cast<void>(std::fputs("\r\x1b[K", stderr));
  bar_is_showing = false;
}

void note(const std::string& message) {
  clear_progress();
  fmt::print(stderr, "{}\n", message);
}

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) note("warning: " + warning);
}

void PooledWarnings::add(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    Index count = 0;
    const char* end = warning.data() + warning.size();
    const char* rest = std::from_chars(warning.data(), end, count).ptr;
    counts_[std::string(rest, end)] += count;
  }
}

std::vector<std::string> PooledWarnings::all() const {
  std::vector<std::string> warnings;
  warnings.reserve(counts_.size());
  for (const auto& [rest, count] : counts_)
    warnings.push_back(count > 0 ? std::to_string(count) + rest : rest);
  return warnings;
}

void catch_interrupts() {
  for (const int number : {SIGINT, SIGTERM}) {
    static_cast<void>(std::signal(number, [](int caught) {
      interrupted = 1;
      static_cast<void>(std::signal(caught, SIG_DFL));
    }));
  }
}

}  // namespace mrts::cli
