#include "cpu/radial_sums.hpp"

#include <array>

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts::cpu {
namespace {

// 32 KiB: about one L1 cache, and long enough that loading and storing the sums costs little.
constexpr Index kTileRows = 128;
constexpr Index kTileCols = 32;

// Calls `use(tile, row, col)` for each tile of Φ(rows, cols).
template <class Use>
void for_each_tile(Radial radial, MatrixView rows, MatrixView cols, Use&& use) {
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): written before it is read.
  alignas(64) std::array<double, kTileRows * kTileCols> storage;
  for_each_piece(rows.rows(), kTileRows, [&](Index row, Index height) {
    for_each_piece(cols.rows(), kTileCols, [&](Index col, Index width) {
      const auto tile = MutableMatrixView::column_major(storage.data(), kTileRows, width);
      fill_radial(radial, rows.row_block(row, height), cols.row_block(col, width), tile);
      use(MatrixView(tile).row_block(0, height), row, col);
    });
  });
}

}  // namespace

void add_radial_sums(Radial radial, MatrixView sources, MatrixView weights, MatrixView targets,
                     MutableMatrixView sums) {
  if (weights.empty()) return;
  for_each_tile(radial, sources, targets, [&](MatrixView tile, Index source, Index target) {
    add_packed_product(weights.col_block(source, tile.rows()), tile,
                       sums.col_block(target, tile.cols()));
  });
}

void add_mutual_products(MatrixView phi, const Cluster& a, const Cluster& b) {
  // In strips, so that the second product finds each one in the cache.
  for_each_piece(phi.cols(), kTileCols, [&](Index first, Index count) {
    const MatrixView strip = phi.col_block(first, count);
    add_packed_product(a.weights, strip, b.sums.col_block(first, count));
    add_packed_product(b.weights.col_block(first, count), strip.transposed(), a.sums);
  });
}

void add_mutual_sums(Radial radial, const Cluster& a, const Cluster& b) {
  for_each_tile(radial, a.points, b.points, [&](MatrixView tile, Index row, Index col) {
    add_mutual_products(tile, a.part(row, tile.rows()), b.part(col, tile.cols()));
  });
}

void add_own_sums(Radial radial, const Cluster& cluster) {
  for_each_piece(cluster.points.rows(), kTileCols, [&](Index first, Index count) {
    const Cluster piece = cluster.part(first, count);
    add_mutual_sums(radial, cluster.part(0, first), piece);
    add_radial_sums(radial, piece.points, piece.weights, piece.points, piece.sums);
  });
}

Matrix radial_matrix(Radial radial, MatrixView rows, MatrixView cols) {
  Matrix phi(rows.rows(), cols.rows());
  parallel_pieces(cols.rows(), kTileCols, [&](Index first, Index count) {
    fill_radial(radial, rows, cols.row_block(first, count), phi.col_block(first, count));
  });
  return phi;
}

}  // namespace mrts::cpu
