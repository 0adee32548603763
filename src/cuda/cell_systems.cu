// With C = LL' the covariance of a cell's sites, and k that of a target with them, the weights of
// kriging are C⁻¹k, and take ‖L⁻¹k‖² off the variance. The whole block factorises; then each half
// of a warp takes a member at a time.

#include "cuda/cell_systems.hpp"
#include "cuda/lanes.cuh"

namespace mrts::cuda {
namespace {

__device__ int count_sites(const View<const Index>& lists, Index cell) {
  const auto is_absent = [&](Index j) { return lists(j, cell) == kNoNeighbour; };
  return static_cast<int>(first_where(0, lists.rows(), is_absent));
}

class BlockSystem {
 public:
  // The doubles that it takes.
  MRTS_HOST_DEVICE static Index room(Index most, Index dimension) {
    return (dimension + 1 + lanes::kGroupsInBlock) * most + most * (most + 1) / 2;
  }

  __device__ BlockSystem(const CellSystems& in, Index cell, double* scratch)
      : in_(in),
        cell_(cell),
        size_(count_sites(in.lists, cell)),
        points_(scratch),
        inverses_(points_ + in.sites.cols * size_),
        x_(inverses_ + (1 + threadIdx.x / kFan) * size_),
        factor_(inverses_ + (1 + lanes::kGroupsInBlock) * size_) {}

  __device__ void factorise() const {
    for (int j = threadIdx.x; j < size_; j += kThreads) {
      for (int c = 0; c < in_.sites.cols; ++c)
        points_[c * size_ + j] = in_.sites(in_.lists(j, cell_), c);
    }
    __syncthreads();
    for (int i = threadIdx.x / kFan; i < size_; i += lanes::kGroupsInBlock) {
      for (int j = lanes::lane(); j < i; j += kFan)
        row(i)[j] = covariance_with(j, [&](Index c) { return points_[c * size_ + i]; });
      if (lanes::is_first_lane()) row(i)[i] = in_.kernel.variance + in_.errors(i, cell_);
    }
    __syncthreads();
    // Each thread finds the pivot for itself, which spares a second barrier for each column.
    for (int j = 0; j < size_; ++j) {
      for (int i = j + threadIdx.x; i < size_; i += kThreads) eliminate(i, j);
      __syncthreads();
    }
  }

  __device__ void solve(Index member) const {
    const Index target = in_.targets != nullptr ? in_.targets[member] : member;
    lanes::share_out(size_, [&](Index j) {
      x_[j] = covariance_with(j, [&](Index c) { return in_.points(target, c); });
    });
    const double explained = solve_lower();
    solve_upper();
    const Index last = in_.out.rows - 1;
    if (lanes::is_first_lane())
      in_.out(last, member) = lanes::larger(in_.kernel.variance - explained, 0);
    lanes::share_out(last, [&](Index i) {
      in_.out(i, member) = in_.residuals.data != nullptr ? weighted_residuals(i)
                           : i < size_                   ? x_[i]
                                                         : 0;
    });
  }

 private:
  // Of the lower triangle. The diagonal stays that of C.
  __device__ double* row(int i) const { return factor_ + i * (i + 1) / 2; }

  template <class Coordinate>
  __device__ double covariance_with(Index j, const Coordinate& coordinate) const {
    return covariance_across(in_.kernel, in_.sites.cols,
                             [&](Index c) { return coordinate(c) - points_[c * size_ + j]; });
  }

  // Sets Lᵢⱼ; or for i = j, 1/Lⱼⱼ, which is zero for a site that the earlier ones explain.
  __device__ void eliminate(int i, int j) const {
    double pivot = row(j)[j];
    double rest = row(i)[j];
    for (int k = 0; k < j; ++k) {
      pivot -= row(j)[k] * row(j)[k];
      rest -= row(i)[k] * row(j)[k];
    }
    const double inverse = pivot > kRedundantShare * row(j)[j] ? 1 / std::sqrt(pivot) : 0;
    (i == j ? inverses_[j] : row(i)[j]) = i == j ? inverse : rest * inverse;
  }

  // x ← L⁻¹x. Returns its squared norm.
  __device__ double solve_lower() const {
    double squares = 0;
    for (int j = 0; j < size_; ++j) {
      const double value = x_[j] * inverses_[j];
      squares += value * value;
      for (int i = j + 1 + lanes::lane(); i < size_; i += kFan) x_[i] -= row(i)[j] * value;
      lanes::meet();
    }
    lanes::share_out(size_, [&](Index j) { x_[j] *= inverses_[j]; });
    return squares;
  }

  // x ← L⁻ᵀx.
  __device__ void solve_upper() const {
    for (int j = size_ - 1; j > 0; --j) {
      const double value = x_[j] * inverses_[j];
      lanes::share_out(j, [&](Index k) { x_[k] -= row(j)[k] * value; });
    }
    lanes::share_out(size_, [&](Index j) { x_[j] *= inverses_[j]; });
  }

  __device__ double weighted_residuals(Index i) const {
    double total = 0;
    for (int j = 0; j < size_; ++j) total += x_[j] * in_.residuals(i, in_.lists(j, cell_));
    return total;
  }

  const CellSystems& in_;
  Index cell_;
  int size_;
  double* points_;
  double* inverses_;
  double* x_;  // The half-warp's own.
  double* factor_;
};

__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    cell_kernel(const __grid_constant__ CellSystems in, double* spill) {
  double* scratch = spill != nullptr
                        ? spill + blockIdx.x * BlockSystem::room(in.lists.rows(), in.sites.cols)
                        : shared_memory();
  for (Index cell = blockIdx.x; cell < in.lists.cols(); cell += gridDim.x) {
    const BlockSystem system(in, cell, scratch);
    system.factorise();
    const bool is_listed = in.starts != nullptr;
    const Index end = is_listed ? in.starts[cell + 1] : cell + 1;
    for (Index i = (is_listed ? in.starts[cell] : cell) + threadIdx.x / kFan; i < end;
         i += lanes::kGroupsInBlock)
      system.solve(is_listed ? in.members[i] : i);
    __syncthreads();
  }
}

}  // namespace

void solve_cells(Resources& gpu, const CellSystems& cells) {
  Grid grid{static_cast<unsigned>(cells.lists.cols()), kThreads,
            BlockSystem::room(cells.lists.rows(), cells.sites.cols) * sizeof(double)};
  const DeviceArray<double> spill = spill_if_needed(gpu, grid);
  launch(gpu, "cell_kernel", cell_kernel, grid, cells, spill.data());
}

}  // namespace mrts::cuda
