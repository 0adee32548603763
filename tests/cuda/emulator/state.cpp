// The state, the environment that sets it, and the report of its counters.

#include <algorithm>
#include <cstdlib>
#include <ctime>
#include <fstream>
#include <sstream>

#include "internal.hpp"

namespace mrts::emulator {
namespace {

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

template <class Value>
void read_choice(const char* variable, const std::map<std::string, Value>& choices, Value& value) {
  const char* text = std::getenv(variable);
  if (text == nullptr) return;
  if (choices.count(text) == 0) fail(std::string(variable) + " cannot be " + text);
  value = choices.at(text);
}

struct StateFromEnvironment : State {
  StateFromEnvironment() {
    read_choice("MRTS_EMULATED_CARD",
                {{"A100", {kA100}}, {"H100", {kH100}}, {"T4", {kT4}}, {"P100", {kP100}}}, devices);
    read_choice("MRTS_EMULATED_ORDER", {{"forward", false}, {"reverse", true}}, reverse_threads);
    double mebibytes = 16 << 10;
    if (const char* text = std::getenv("MRTS_EMULATED_MEMORY")) {
      char* end = nullptr;
      mebibytes = std::strtod(text, &end);
      demand(*end == 0 && mebibytes > 0 && mebibytes < 1e9,
             "MRTS_EMULATED_MEMORY must be a number of MiB");
    }
    memory = static_cast<std::size_t>(mebibytes * (1 << 20));
  }
};

// Until now the process has been loading its libraries, on this thread and without a pause.
Clock::time_point find_process_start() {
  timespec used{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return Clock::now() - std::chrono::seconds(used.tv_sec) - std::chrono::nanoseconds(used.tv_nsec);
}
const Clock::time_point process_start = find_process_start();

int emulation_depth = 0;

// It runs after the destructors of static objects, whose calls are therefore counted.
[[gnu::destructor]] void write_report() {
  const char* path = std::getenv("MRTS_EMULATOR_REPORT");
  if (path == nullptr) return;
  if (!(std::ofstream(path) << report() << std::flush)) fail(std::string("cannot write ") + path);
}

}  // namespace

State& state() {
  return immortal<StateFromEnvironment>();
}

HostThread& host_thread() {
  const Lock lock;
  static long threads_seen = 0;
  thread_local const long number = threads_seen++;  // A thread's id may be used again.
  return state().host_threads[number];
}

EmulationTime::EmulationTime() {
  ++emulation_depth;
}

EmulationTime::~EmulationTime() {
  if (--emulation_depth == 0) state().emulation_seconds += seconds_since(start_);
}

void count_launch(const char* name, unsigned blocks, unsigned threads) {
  const long all = static_cast<long>(blocks) * threads;
  ++state().launches;
  state().threads += all;
  if (blocks >= kBlocksOfWideLaunch) state().threads_in_wide_launches += all;
  KernelCounts& counts = state().kernels[name];
  ++counts.launches;
  counts.threads += all;
}

void count_synchronisation() {
  ++state().synchronisations;
  host_thread().has_just_downloaded = false;
}

std::string report() {
  const Lock lock;
  const State& now = state();
  std::ostringstream json;
  const auto field = [&](const char* name, auto value) {
    json << "  \"" << name << "\": " << value << ",\n";
  };
  json << "{\n";
  field("host_seconds", seconds_since(process_start) - now.emulation_seconds);
  field("emulation_seconds", now.emulation_seconds);
  field("launches", now.launches);
  field("allocations", now.allocations);
  field("synchronisations", now.synchronisations);
  field("bytes_up", now.bytes_up);
  field("bytes_down", now.bytes_down);
  field("peak_bytes", now.peak_bytes);
  field("threads", now.threads);
  field("threads_in_wide_launches", now.threads_in_wide_launches);
  json << "  \"kernels\": {";
  const char* separator = "\n";
  for (const auto& [name, counts] : now.kernels) {
    json << separator << "    \"" << name << R"(": {"launches": )" << counts.launches
         << R"(, "threads": )" << counts.threads << "}";
    separator = ",\n";
  }
  json << "\n  }\n}\n";
  return json.str();
}

}  // namespace mrts::emulator
