#pragma once

/// The pictures of `mrts plot`. Each returns the bytes of a PNG file.

#include <optional>

#include "../maps/terrain.hpp"

namespace mrts::cli {

/// The part of a model's domain to draw.
struct Viewport {
  Matrix bounds;                ///< 2 × d.
  std::optional<double> slice;  ///< In three dimensions, the third coordinate; unset, its middle.
  const Terrain* terrain = nullptr;
};

/// The mean and sd of a model of one replicate, or at a `time`: two maps, or in one dimension a
/// curve with a band.
std::string draw_field(const Model& model, const std::string& name, std::optional<double> time,
                       const Viewport& viewport, const Context& context);
/// Its local scale.
std::string draw_scale(const Model& model, const Viewport& viewport, const Context& context);
/// The first `count` functions.
std::string draw_basis(const Model& model, Index count, const Viewport& viewport,
                       const Context& context);
std::string draw_aic(const Model& model);

}  // namespace mrts::cli
