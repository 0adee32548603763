#include "targets.hpp"

#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/lon_lat.hpp"
#include "table/text.hpp"

namespace mrts::cli {

std::vector<std::string> coordinate_names(const Model& model) {
  std::vector<std::string> names = model.names().coordinates;
  for (Index c = length(names); c < model.basis().dimension(); ++c) names.emplace_back(1, "xyz"[c]);
  return names;
}

bool is_north_first(const Model& model) {
  const std::vector<std::string> names = coordinate_names(model);
  if (model.basis().is_spherical() || names.size() < 2) return false;
  return longitude_axis(names) == 1 || same_label(names[0], "northing") ||
         (same_label(names[0], "y") && same_label(names[1], "x"));
}

void Targets::declare(Arguments& arguments) {
  arguments.required({"MODEL", "", "A file from mrts fit"}, model_);
  arguments.add({"--at", "POINTS", "A table of points, with any covariates"}, points_);
  arguments.add({"--grid", "NXxNY", "A regular grid, e.g. 200x100"}, shape_);
  arguments.add({"--bounds", "XMIN,XMAX,…", "The grid's extent (default: that of the sites)"},
                bounds_);
  arguments.add({"--replicates", "NAMES", "Only these replicates or times (default: all)"},
                replicates_);
  input_.declare(arguments);
}

Model Targets::load() {
  if (points_.empty() == shape_.empty()) throw UsageError("give either --at or --grid");
  if (!bounds_.empty() && shape_.empty()) throw UsageError("--bounds goes with --grid");
  Model model = Model::load(model_);
  has_time_ = model.replicates() > 1;
  if (shape_.empty()) {
    table_ = points_for(model, input_.read(points_), input_);
  } else {
    require(model.summary().coefficients.empty(),
            "the model has covariates ({}), which a grid lacks; give them in a table with --at",
            brief_list(model.names().covariates));
    grid_.emplace(shape_, bounds_, model.summary().bounds);
  }
  std::vector<Index> chosen;
  const ReplicateFinder find(model);
  for (const std::string& name : replicates_) chosen.push_back(find(name));
  return chosen.empty() ? model : model.select(chosen);
}

Sites Targets::block(Index first, Index count) {
  if (!grid_) return table_.rows(first, count);
  table_.coordinates = grid_->points(first, count);
  return table_.sites();
}

std::vector<std::string> Targets::leading_names(const Model& model) const {
  std::vector<std::string> names = coordinate_names(model);
  if (has_time_) names.emplace_back("time");
  return names;
}

}  // namespace mrts::cli
