#include "cuda/device_spline.hpp"
#include "cuda/fused.cuh"

namespace mrts::cuda {
namespace {

// The sums that a thread keeps in registers. Further columns take further blocks, which make φ
// anew.
constexpr int kFewSums = 8;
constexpr int kManySums = 40;

struct SplineArrays {
  Radial radial;
  FrameMap frame;
  DeviceView knots;
  DeviceView weights;  // Of the last columns.
  DeviceView affine;
  DeviceView points;
  DeviceView out;
  Layout layout;

  __device__ double coordinate(Index i, int c) const {
    return c < frame.dimension ? frame(points, i, c) : 0;
  }
  __device__ double& result(Index i, Index j) const {
    return layout == Layout::row_per_point ? out(i, j) : out(j, i);
  }
};

__device__ double radial_at(Radial radial, double r2) {
  if (radial == Radial::plane) return radial_value<Radial::plane>(r2);
  if (radial == Radial::sphere) return radial_value<Radial::sphere>(r2);
  return radial == Radial::line ? radial_value<Radial::line>(r2) : radial_value<Radial::space>(r2);
}

// A thread for each point and each stretch of the weights' columns.
template <int width>
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    spline_kernel(const __grid_constant__ SplineArrays in, Index functions) {
  const Index blocks_down = ceil_div(in.points.rows, kThreads);
  const Index i = Index{blockIdx.x} % blocks_down * kThreads + threadIdx.x;
  const Index first = Index{blockIdx.x} / blocks_down * width;
  const bool is_point = i < in.points.rows;
  const double x = is_point ? in.coordinate(i, 0) : 0;
  const double y = is_point ? in.coordinate(i, 1) : 0;
  const double z = is_point ? in.coordinate(i, 2) : 0;
  const auto radial = [&](const double* knot) {
    const double dx = x - knot[0];
    const double dy = y - knot[1];
    const double dz = z - knot[2];
    return radial_at(in.radial, dx * dx + dy * dy + dz * dz);
  };
  const Index count = in.weights.cols - first < width ? in.weights.cols - first : width;
  double sums[width] = {};
  if (count > 0)
    add_fused_product(is_point, radial, in.knots, in.weights.col_block(first, count), sums);
  if (!is_point) return;

  const auto affine = [&](Index j) {
    const auto entry = [&](Index row) { return row < in.affine.rows ? in.affine(row, j) : 0; };
    return entry(0) + x * entry(1) + y * entry(2) + z * entry(3);
  };
  const Index affine_only = functions - in.weights.cols;
  for (Index j = 0; j < affine_only && first == 0; ++j) in.result(i, j) = affine(j);
  MRTS_IN_REGISTERS
  for (int j = 0; j < width; ++j) {
    if (j < count)
      in.result(i, affine_only + first + j) = affine(affine_only + first + j) + sums[j];
  }
}

void launch_splines(Resources& gpu, const SplineArrays& in, Index functions) {
  if (functions == 0) return;
  const bool are_few = in.weights.cols <= kFewSums;
  Grid grid = grid_for(in.points.rows);
  if (!are_few) grid.blocks *= ceil_div(in.weights.cols, kManySums);
  launch(gpu, "spline_kernel", are_few ? spline_kernel<kFewSums> : spline_kernel<kManySums>, grid,
         in, functions);
}

}  // namespace

DeviceSpline::DeviceSpline(Resources& gpu, const Spline& spline)
    : gpu_(gpu),
      radial_(spline.radial),
      frame_(spline.frame.map(spline.knots.cols())),
      knots_(gpu, spline.knots),
      weights_(gpu, spline.weights),
      affine_(gpu, spline.affine) {}

void DeviceSpline::evaluate(DeviceView points, DeviceView out, Layout layout) const {
  launch_splines(gpu_, {radial_, frame_, knots_, weights_, affine_, points, out, layout}, size());
}

void multiply_by_radial(Resources& gpu, Radial radial, DeviceView knots, DeviceView weights,
                        DeviceView out) {
  launch_splines(gpu, {radial, {knots.cols}, knots, weights, {}, knots, out, Layout::row_per_point},
                 weights.cols);
}

}  // namespace mrts::cuda
