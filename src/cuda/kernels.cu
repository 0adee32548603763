#include "core/views.hpp"
#include "cuda/kernels.hpp"
#include "cuda/launch.cuh"

namespace mrts::cuda {
namespace {

// A block fills one tile. Each thread keeps one row's data in registers and walks the tile's
// columns, whose data are in shared memory, so that a warp always stores consecutive doubles.
constexpr int kTileRows = 128;
constexpr int kTileCols = 32;
constexpr int kMostAffineTerms = 4;

// A one-dimensional grid has room for 2³¹ tiles: more than any GPU has memory for.
unsigned tile_count(DeviceView matrix) {
  return static_cast<unsigned>(ceil_div(matrix.rows, kTileRows) * ceil_div(matrix.cols, kTileCols));
}

struct Tile {
  __device__ explicit Tile(const DeviceView& matrix) {
    const Index tiles_down = (matrix.rows + kTileRows - 1) / kTileRows;
    first_row = Index{blockIdx.x} % tiles_down * kTileRows;
    first_col = Index{blockIdx.x} / tiles_down * kTileCols;
    width =
        static_cast<int>(matrix.cols - first_col < kTileCols ? matrix.cols - first_col : kTileCols);
    row = first_row + threadIdx.x;
  }

  // Loads, for each of the tile's columns, that row of `source`, padded with zeros.
  template <int depth>
  __device__ void share(const DeviceView& source, double (&shared)[depth][kTileCols]) const {
    static_assert(depth * kTileCols <= kTileRows, "one thread loads one value");
    const int j = static_cast<int>(threadIdx.x) % kTileCols;
    const int c = static_cast<int>(threadIdx.x) / kTileCols;
    if (j < width && c < depth) shared[c][j] = c < source.cols ? source(first_col + j, c) : 0;
  }

  // Loads this thread's row of `source`, padded with zeros.
  template <int depth>
  __device__ void load(const DeviceView& source, double (&own)[depth]) const {
    for (int c = 0; c < depth; ++c) own[c] = c < source.cols ? source(row, c) : 0;
  }

  Index first_row = 0;
  Index first_col = 0;
  int width = 0;
  Index row = 0;
};

template <Radial kind>
__global__ void __launch_bounds__(kTileRows)
    radial_kernel(DeviceView rows, DeviceView cols, DeviceView out) {
  constexpr int kDimension = kCoordinates<kind>;
  __shared__ double others[kDimension][kTileCols];
  const Tile tile(out);
  tile.share(cols, others);
  __syncthreads();
  if (tile.row >= out.rows) return;

  double point[kDimension];
  tile.load(rows, point);
  for (int j = 0; j < tile.width; ++j) {
    double r2 = 0;
    for (int c = 0; c < kDimension; ++c)
      r2 += (point[c] - others[c][j]) * (point[c] - others[c][j]);
    out(tile.row, tile.first_col + j) = radial_value<kind>(r2);
  }
}

__global__ void __launch_bounds__(kTileRows)
    projection_kernel(DeviceView u, DeviceView w, DeviceView a) {
  __shared__ double u_cols[kMostAffineTerms][kTileCols];
  __shared__ double w_cols[kMostAffineTerms][kTileCols];
  const Tile tile(a);
  if (tile.first_row + kTileRows <= tile.first_col)
    return;  // The whole block is above the diagonal.
  tile.share(u, u_cols);
  tile.share(w, w_cols);
  __syncthreads();
  if (tile.row >= a.rows) return;

  double u_row[kMostAffineTerms];
  double w_row[kMostAffineTerms];
  tile.load(u, u_row);
  tile.load(w, w_row);
  for (int j = 0; j < tile.width; ++j) {
    double update = 0;
    for (int c = 0; c < kMostAffineTerms; ++c)
      update += u_row[c] * w_cols[c][j] + w_row[c] * u_cols[c][j];
    a(tile.row, tile.first_col + j) -= update;
  }
}

__global__ void trial_kernel() {}

}  // namespace

void try_kernel(Resources& gpu) {
  launch(gpu, "trial_kernel", trial_kernel, {1, 1});
  MRTS_CALL(cudaStreamSynchronize, gpu.stream());
}

void fill_radial(Resources& gpu, Radial radial, DeviceView rows, DeviceView cols, DeviceView out) {
  if (out.empty()) return;
  with_radial(radial, [&](auto kind) {
    launch(gpu, "radial_kernel", radial_kernel<decltype(kind)::value>, {tile_count(out), kTileRows},
           rows, cols, out);
  });
}

void subtract_symmetric_product(Resources& gpu, DeviceView u, DeviceView w, DeviceView a) {
  launch(gpu, "projection_kernel", projection_kernel, {tile_count(a), kTileRows}, u, w, a);
}

}  // namespace mrts::cuda
