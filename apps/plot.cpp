// mrts plot: pictures of a model.

#include <algorithm>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "effect_choice.hpp"
#include "grid_arguments.hpp"
#include "maps/gis_files.hpp"
#include "observed.hpp"
#include "plot/diagnostics.hpp"
#include "plot/effect_panels.hpp"
#include "plot/figures.hpp"
#include "plot/series.hpp"
#include "runtime.hpp"
#include "system/files.hpp"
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
    arguments.pick(
        "--kind", "What to draw (default: field)",
        {"field", "basis", "aic", "scale", "variogram", "residuals", "series", "effects"},
        [this](std::size_t i) { kind_ = static_cast<Kind>(i); });
    arguments.add({"--replicate", "NAME", "Which replicate or time (default: the first)"},
                  replicate_);
    arguments.add({"--bounds", "XMIN,XMAX,…", "The extent (default: that of the sites)"}, bounds_);
    arguments.add({"--like", "RASTER", "The extent of this raster instead"}, like_);
    arguments.add({"--slice", "Z", "In three dimensions, where to cut (default: the middle)"},
                  [this](const std::string& text) {
                    viewport_.slice = parse_number(text);
                    if (!viewport_.slice)
                      throw UsageError("--slice takes a number, not " + quote_for_message(text));
                  });
    arguments.add({"--site", "X,Y", "For a series: the site nearest to this (default: the middle)"},
                  site_);
    effects_.declare(arguments);
    arguments.add({"--place", "X,Y", "For effects that vary over space (default: their average)"},
                  place_);
    arguments.add({"--functions", "N", "How many basis functions (default: 12)"}, functions_, 1);
    arguments.add({"--data", "TABLE", "For a variogram or residuals (default: the model's own)"},
                  data_);
    observed_.declare(arguments, true);
    declare_context(arguments, context_);
  }

  void run() override {
    constexpr Index kMostFunctions = 400;  // A picture much taller than that cannot be made.
    if (!has_extension(output_, ".png"))
      throw UsageError("the picture is a PNG, so -o must end in .png");
    if (functions_ > kMostFunctions) throw UsageError("--functions takes at most 400");
    if (kind_ != Kind::effects && (effects_.is_given() || !place_.empty()))
      throw UsageError("--effect and --place go with --kind effects");
    if (kind_ == Kind::effects && !site_.empty())
      throw UsageError("--site goes with --kind series; effects take --place");
    const Model model = Model::load(model_);
    if (!like_.empty() && !bounds_.empty()) throw UsageError("give either --bounds or --like");
    Terrain& terrain = observed_.terrain(model);
    if (terrain.is_masked() && kind_ != Kind::field)
      throw UsageError("--mask goes with --kind field");
    viewport_.bounds =
        bounds_.empty() ? map_extent(model) : parse_bounds(bounds_, model.basis().dimension());
    if (!like_.empty()) viewport_.bounds = box_of_raster(terrain.geography());
    viewport_.terrain = &terrain;
    const std::string picture = draw(model);
    catch_interrupts();
    write_file(output_, picture);
  }

 private:
  enum class Kind { field, basis, aic, scale, variogram, residuals, series, effects };

  [[nodiscard]] Matrix box_of_raster(Geography& geography) const {
    require(geography.names.size() == 2, "--like needs a model with two coordinates");
    const RasterLayout layout = open_raster(like_, true)->layout();
    const Matrix extent = extent_of(layout.lattice);
    const Grid probes({21, 21}, extent);
    return bounding_box(
        geography.link(like_, layout.crs, extent, true).from_file(probes.points(0, probes.size())));
  }

  std::string diagnose(const Model& model) {
    const Job job(context_);
    if (model.summary().censored > 0) note("leaving out the values that are censored or zero");
    const auto drawn = [&](const Diagnostics& diagnostics) {
      constexpr Index kBins = 24;
      if (kind_ == Kind::residuals) return draw_residuals(model, diagnostics.leave_some_out());
      return draw_variogram(model, diagnostics.variogram({{}, kBins}, PairBins::Widths::narrowing));
    };
    if (data_.empty()) return drawn(Diagnostics(model, job));
    const auto [some, data] = observed_.read(data_, model);
    require(data.time.empty(), "{} has times that the model was not fitted to", data_);
    return drawn(Diagnostics(some, data.sites(), data.values, job));
  }

  [[nodiscard]] Matrix site(const Model& model) const {
    const Matrix bounds = map_extent(model);
    Matrix point(1, bounds.cols());
    for (Index c = 0; c < point.cols(); ++c) point(0, c) = sum(bounds.col_block(c, 1)) / 2;
    if (!site_.empty()) point = parse_point(site_, bounds.cols(), "--site");
    viewport_.terrain->geography().wrap(point);
    return point;
  }

  std::string draw(const Model& model) {
    if (kind_ == Kind::variogram || kind_ == Kind::residuals) return diagnose(model);
    if (!data_.empty()) throw UsageError("--data goes with --kind variogram or residuals");
    if (kind_ == Kind::scale) {
      if (model.summary().local_scale.empty()) note("the model has the same scale everywhere");
      return draw_scale(model, viewport_, context_);
    }
    if (kind_ == Kind::series) return draw_series(model, site(model), context_);
    if (kind_ == Kind::effects)
      return draw_effects(model, effects_.among(model), parse_place(place_, model), context_);
    if (kind_ == Kind::aic) return draw_aic(model);
    if (kind_ == Kind::basis)
      return draw_basis(model, functions_.value_or(12), viewport_, context_);
    if (replicate_.empty() && model.replicates() > 1)
      note("drawing the first replicate; choose another with --replicate");
    if (!viewport_.terrain->rasters().names().empty()) {
      viewport_.terrain->require_covariates();
    } else if (!model.summary().coefficients.empty()) {
      note(
          "drawing with the covariates at their averages, or at zero under --mean zero; --raster "
          "supplies them");
    }
    const ReplicateFinder find(model);
    if (!replicate_.empty() && !find.find(replicate_) && !model.summary().times.empty())
      return draw_field(model, replicate_, read_times(model, {replicate_}).front(), viewport_,
                        context_);
    const Model one = model.select({replicate_.empty() ? 0 : find(replicate_)});
    const bool needs_time = viewport_.terrain->varies_in_time() && !one.summary().times.empty();
    return draw_field(one, one.names().replicates.empty() ? "" : one.names().replicates.front(),
                      needs_time ? std::optional(one.summary().times.front()) : std::nullopt,
                      viewport_, context_);
  }

  std::string model_;
  std::string output_;
  Kind kind_ = Kind::field;
  std::string replicate_;
  std::string bounds_;
  std::string like_;
  std::string data_;
  std::vector<std::string> site_;
  EffectChoice effects_;
  std::vector<std::string> place_;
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
