#pragma once

/// Pictures of how well a model describes its data. Each returns the bytes of a PNG file.

#include "validation/diagnostics.hpp"

namespace mrts::cli {

std::string draw_variogram(const Model& model, const EmpiricalVariogram& variogram);
/// Residuals against predictions, their quantiles against normal ones, and the coverage of
/// intervals.
std::string draw_residuals(const Model& model, const LeftOutRows& left_out);

}  // namespace mrts::cli
