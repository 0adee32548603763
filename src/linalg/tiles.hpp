#pragma once

/// Products with stored square tiles of a symmetric matrix. Tiles in single precision have half the
/// bytes and fill twice the lanes; only the sum along one row of such a tile is rounded to it.

#include "mrts/matrix.hpp"

namespace mrts {

constexpr Index kTileSide = 64;
/// The vectors that a product takes at once: the floats in the widest register.
constexpr Index kTileVectors = 16;

/// Column-major.
struct Tile {
  Index row = 0;  ///< Of its first entry. If it is on the diagonal, it serves only one way.
  Index col = 0;
  const void* entries = nullptr;
  bool is_single = false;
};

/// sums += weights × A, where A has the `tiles` and their transposes, on the calling thread. All
/// three are column-major with kTileVectors rows, and `singles` are the weights again.
void add_tile_products(const std::vector<Tile>& tiles, const double* weights, const float* singles,
                       double* sums);

}  // namespace mrts
