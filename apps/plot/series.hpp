#pragma once

#include <string>

#include "mrts/model.hpp"

namespace mrts::cli {

/// The values at the site nearest to `point`, with their mean and 95% band through the gaps and a
/// tenth of the span ahead. Counts are divided by their trials or exposure. Returns the bytes of a
/// PNG file.
std::string draw_series(const Model& model, MatrixView point, const Context& context);

}  // namespace mrts::cli
