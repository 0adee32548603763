// mrts plot: pictures of a model.

#include "core/checks.hpp"
#include "grid.hpp"
#include "io/files.hpp"
#include "observed.hpp"
#include "plot/diagnostics.hpp"
#include "plot/figures.hpp"
#include "runtime.hpp"
#include "table/text.hpp"
#include "table/writer.hpp"

namespace mrts::cli {
namespace {

class PlotCommand final : public Command {
 public:
  void declare(Arguments& arguments) override {
    arguments.describe("Draw the predicted field, or parts of the model and how well it fits",
                       "mrts plot model.mrts -o map.png");
    arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
    arguments.required({"-o,--output", "FILE", "A .png file"}, output_);
    arguments.pick("--kind", "What to draw (default: field)",
                   {"field", "basis", "aic", "scale", "variogram", "residuals"},
                   [this](std::size_t i) { kind_ = static_cast<Kind>(i); });
    arguments.add({"--replicate", "NAME", "Which replicate or time (default: the first)"},
                  replicate_);
    arguments.add({"--bounds", "XMIN,XMAX,…", "The extent (default: that of the sites)"}, bounds_);
    arguments.add({"--slice", "Z", "In three dimensions, where to cut (default: the middle)"},
                  [this](const std::string& text) {
                    viewport_.slice = parse_number(text);
                    if (!viewport_.slice)
                      throw UsageError("--slice takes a number, not " + quote_for_message(text));
                  });
    arguments.add({"--functions", "N", "How many basis functions (default: 12)"}, functions_, 1);
    arguments.add({"--data", "TABLE", "For a variogram or residuals (default: the model's own)"},
                  data_);
    observed_.declare(arguments);
    declare_context(arguments, context_);
  }

  void run() override {
    constexpr Index kMostFunctions = 400;  // A picture much taller than that cannot be made.
    if (!has_extension(output_, ".png"))
      throw UsageError("the picture is a PNG, so -o must end in .png");
    if (functions_ > kMostFunctions) throw UsageError("--functions takes at most 400");
    const Model model = Model::load(model_);
    viewport_.bounds =
        bounds_.empty() ? model.summary().bounds : parse_bounds(bounds_, model.basis().dimension());
    const std::string picture = draw(model);
    catch_interrupts();
    write_file(output_, picture);
  }

 private:
  enum class Kind { field, basis, aic, scale, variogram, residuals };

  std::string diagnose(const Model& model) {
    const Job job(context_);
    if (model.summary().censored > 0) note("leaving out the values that are censored or zero");
    const auto drawn = [&](const Diagnostics& diagnostics) {
      return kind_ == Kind::variogram ? draw_variogram(model, diagnostics.variogram())
                                      : draw_residuals(model, diagnostics.leave_one_out());
    };
    if (data_.empty()) {
      require(model.impl().parameters.covariance.has_field(),
              "a model without a fine-scale term does not keep its data; name them with --data");
      return drawn(Diagnostics(model, job));
    }
    const auto [some, data] = observed_.read(data_, model);
    return drawn(Diagnostics(some, data.sites(), data.values, job));
  }

  std::string draw(const Model& model) {
    if (kind_ == Kind::variogram || kind_ == Kind::residuals) return diagnose(model);
    if (!data_.empty()) throw UsageError("--data goes with --kind variogram or residuals");
    if (kind_ == Kind::scale) {
      if (model.summary().local_scale.empty()) note("the model has the same scale everywhere");
      return draw_scale(model, viewport_, context_);
    }
    if (kind_ == Kind::aic) return draw_aic(model);
    if (kind_ == Kind::basis)
      return draw_basis(model, functions_.value_or(12), viewport_, context_);
    if (replicate_.empty() && model.replicates() > 1)
      note("drawing the first replicate; choose another with --replicate");
    if (!model.summary().coefficients.empty())
      note("drawing with the covariates at their averages, or at zero under --mean zero");
    return draw_field(model.select({replicate_.empty() ? 0 : ReplicateFinder(model)(replicate_)}),
                      viewport_, context_);
  }

  std::string model_;
  std::string output_;
  Kind kind_ = Kind::field;
  std::string replicate_;
  std::string bounds_;
  std::string data_;
  ObservedTable observed_;
  std::optional<Index> functions_;
  Viewport viewport_;
  Context context_;
};

}  // namespace

std::unique_ptr<Command> plot_command() {
  return std::make_unique<PlotCommand>();
}

}  // namespace mrts::cli
