#pragma once

#include "canvas.hpp"

namespace mrts::cli {

/// Each runs at an even pace through the lightness of Oklab, a perceptually uniform colour space.
enum class Palette {
  cool,       ///< Purple through green to yellow.
  warm,       ///< Cream through red to dark purple.
  diverging,  ///< Blue through white to red.
};

/// The colour at `position`, from 0 to 1.
Colour colour_at(Palette palette, double position);

}  // namespace mrts::cli
