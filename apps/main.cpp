#include <cstdio>
#include <new>

#include "command.hpp"
#include "runtime.hpp"

namespace {

constexpr int kFailedJob = 1;
constexpr int kWrongUsage = 2;

int fail(int status, const char* message, const char* advice = "") {
  mrts::cli::clear_progress();
  static_cast<void>(std::fprintf(stderr, "mrts: %s\n%s", message, advice));
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  namespace cli = mrts::cli;
  try {
    cli::Commands commands;
    commands.emplace_back("fit", cli::fit_command());
    commands.emplace_back("predict", cli::predict_command());
    commands.emplace_back("plot", cli::plot_command());
    commands.emplace_back("effects", cli::effects_command());
    commands.emplace_back("score", cli::score_command());
    commands.emplace_back("cv", cli::cv_command());
    commands.emplace_back("check", cli::check_command());
    commands.emplace_back("variogram", cli::variogram_command());
    commands.emplace_back("simulate", cli::simulate_command());
    commands.emplace_back("basis", cli::basis_command());
    commands.emplace_back("info", cli::info_command());
    commands.emplace_back("selftest", cli::selftest_command());
    if (cli::Command* command = cli::parse_command_line(argc, argv, commands)) command->run();
    cli::clear_progress();
    return 0;
  } catch (const cli::UsageError& error) {
    return fail(kWrongUsage, error.what(), "Add --help for the options.\n");
  } catch (const std::bad_alloc&) {
    return fail(kFailedJob, "out of memory");
  } catch (const std::exception& error) {
    return fail(kFailedJob, error.what());
  }
}
