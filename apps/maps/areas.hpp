#pragma once

#include "../targets.hpp"

namespace mrts::cli {

/// Writes a table of the field's average over each feature of `polygons`, in each of the targets'
/// layers. It is over the cells of their grid, if they have one.
void write_area_averages(const std::string& polygons, const Model& model, Targets& targets,
                         const std::string& output, const Context& context);

}  // namespace mrts::cli
