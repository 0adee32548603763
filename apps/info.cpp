// mrts info: this installation, or a saved model.

#include "core/job.hpp"
#include "runtime.hpp"
#include "summaries.hpp"

namespace mrts::cli {
namespace {

void describe_installation(Report& report) {
  const BuildInfo info = build_info();
  report.line("version", info.version)
      .line("model format", std::to_string(info.model_format))
      .line("SIMD", info.simd)
      .line("linear algebra", info.linear_algebra)
      .line("threads", std::to_string(info.threads))
      .line("memory limit", format_bytes(static_cast<double>(info.memory_limit)))
      .line("GPU", info.gpu)
      .field("version", info.version)
      .field("model_format", info.model_format)
      .field("simd", info.simd)
      .field("linear_algebra", info.linear_algebra)
      .field("threads", Index{info.threads})
      .field("memory_limit", info.memory_limit)
      .field("gpu", info.gpu);
}

class InfoCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Describe a saved model, or this installation", "mrts info model.mrts");
    arguments.add({"MODEL", "", "A file from mrts fit"}, model_);
    arguments.flag("--json", "Print JSON", json_);
    declare_context(arguments, context_);
  }

  void run() override {
    Report report;
    if (model_.empty()) {
      describe_installation(report);
    } else {
      const Model model = Model::load(model_);
      describe(model, report);
      for (const std::string& warning : all_warnings(model)) report.line("warning", warning);
    }
    report.print(json_);
  }

 private:
  std::string model_;
  bool json_ = false;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> info_command() {
  return std::make_unique<InfoCommand>();
}

}  // namespace mrts::cli
