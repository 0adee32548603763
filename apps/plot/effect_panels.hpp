#pragma once

#include <string>
#include <vector>

#include "mrts/model.hpp"

namespace mrts::cli {

/// A panel for each of these effects, with its 95% band: at a `place`, or on average if that is
/// empty. Returns the bytes of a PNG file.
std::string draw_effects(const Model& model, const std::vector<Index>& effects, MatrixView place,
                         const Context& context);

}  // namespace mrts::cli
