#include "core/job.hpp"
#include "cuda/conditional.cuh"
#include "cuda/kriging.hpp"

namespace mrts::cuda {
namespace {

// Device arrays for some cells.
struct CellArrays {
  NeighbourLists chosen;
  DeviceView errors;  // A row for each cell.
  DeviceView sites;
  DeviceView factors;  // The scratch of each cell's thread, which its targets then read.

  __device__ Conditional conditional(Index cell) const {
    return {slots_of(factors, cell), sites.cols, chosen.count(cell)};
  }
};

// And for some of their targets.
struct TargetArrays {
  const Index* cells;
  DeviceView points;
  DeviceView weights;  // Scratch.
  DeviceView out;
};

// A thread for each cell. Only the factor is wanted, so any point serves as the target.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    cell_kernel(const __grid_constant__ CellArrays cells, const __grid_constant__ Kernel kernel) {
  const Index cell = thread_number();
  if (cell >= cells.chosen.targets) return;
  const Conditional conditional = cells.conditional(cell);
  for (Index j = 0; j <= conditional.size(); ++j) {
    const bool is_site = j < conditional.size();
    for (Index c = 0; c < cells.sites.cols; ++c)
      conditional.point(j).set(c, is_site ? cells.sites(cells.chosen(j, cell), c) : 0);
    conditional.errors().set(j, is_site ? cells.errors(cell, j) : 0);
  }
  conditional.solve(kernel);
}

// A thread for each target. With k its covariances, the weights are L⁻ᵀL⁻¹k, and they take ‖L⁻¹k‖²
// off the variance.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    target_kernel(const __grid_constant__ CellArrays cells, const __grid_constant__ Kernel kernel,
                  TargetArrays targets) {
  const Index target = thread_number();
  if (target >= targets.out.rows) return;
  const Conditional cell = cells.conditional(targets.cells[target]);
  const Slots weights = slots_of(targets.weights, target);
  for (Index j = 0; j < cell.size(); ++j) {
    const auto offset = [&](Index c) { return targets.points(target, c) - cell.point(j)[c]; };
    weights.set(j, covariance_across(kernel, cell.dimension(), offset));
  }
  cell.solve_lower(weights);
  double variance = kernel.variance;
  for (Index j = 0; j < cell.size(); ++j) variance -= weights[j] * weights[j];
  targets.out(target, targets.out.cols - 1) = larger(variance, 0);
  cell.solve_upper(weights);
}

// kThreadsPerRow threads for each target.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    weighted_sum_kernel(NeighbourLists chosen, DeviceView residuals, TargetArrays targets) {
  const Index thread = thread_number();
  const Index target = thread / kThreadsPerRow;
  if (target >= targets.out.rows) return;
  const Index cell = targets.cells[target];
  const Index size = chosen.count(cell);
  const Slots weights = slots_of(targets.weights, target);
  for (Index i = thread % kThreadsPerRow; i + 1 < targets.out.cols; i += kThreadsPerRow) {
    double total = 0;
    for (Index j = 0; j < size; ++j) total += weights[j] * residuals(i, chosen(j, cell));
    targets.out(target, i) = total;
  }
}

// Sends the cells through in blocks, each with only the sites that it needs.
class BlockKriging {
 public:
  BlockKriging(Resources& gpu, const Kriging& task, MutableMatrixView out)
      : gpu_(gpu),
        task_(task),
        all_(task.neighbourhoods),
        out_(out),
        factors_(gpu),
        weights_(gpu) {}

  void run() {
    const Index most = all_.sites.most;
    const Index slots = Conditional::slots(task_.sites.cols(), most);
    // At worst no two cells share a site.
    const double bytes = bytes_of(1, slots + most * (2 + task_.sites.cols() + out_.cols()));
    const auto cells = std::clamp<Index>(static_cast<Index>(gpu_.available() / (2 * bytes)), 1,
                                         all_.sites.targets);
    const DeviceView factors = factors_.reserve(cells, slots);
    for_each_piece(all_.sites.targets, std::min(cells, factors.rows),
                   [&](Index first, Index count) { run_cells(first, count, factors); });
  }

 private:
  [[nodiscard]] bool has_cells() const { return !all_.starts.empty(); }
  [[nodiscard]] Index start(Index cell) const { return has_cells() ? all_.starts[cell] : cell; }

  void run_cells(Index first, Index count, DeviceView factors) {
    const Index most = all_.sites.most;
    const Index columns = out_.cols() - 1;
    std::vector<Index> chosen(most * count, kNoNeighbour);
    std::vector<double> errors(chosen.size());
    std::vector<Index> numbers(task_.sites.rows(), kNoNeighbour);
    std::vector<double> sites;
    std::vector<double> residuals;
    Index used = 0;
    for (Index cell = 0; cell < count; ++cell) {
      const NeighbourView own = all_.sites.view().col_block(first + cell, 1);
      for (Index j = 0; j < most && own(j, 0) != kNoNeighbour; ++j) {
        const Index site = own(j, 0);
        if (numbers[site] == kNoNeighbour) {
          numbers[site] = used++;
          for (Index c = 0; c < task_.sites.cols(); ++c) sites.push_back(task_.sites(site, c));
          for (Index i = 0; i < columns; ++i) residuals.push_back(task_.residuals(i, site));
        }
        chosen[j * count + cell] = numbers[site];
        errors[j * count + cell] =
            has_cells() ? all_.errors(j, first + cell) : all_.errors(site, 0);
      }
    }
    const DeviceArray<Index> device_chosen(gpu_, chosen);
    const DeviceMatrix device_errors(gpu_, MatrixView::column_major(errors.data(), count, most));
    const DeviceMatrix device_sites(gpu_,
                                    MatrixView::row_major(sites.data(), used, task_.sites.cols()));
    const DeviceMatrix device_residuals(gpu_,
                                        MatrixView::column_major(residuals.data(), columns, used));
    const CellArrays cells{
        {device_chosen.data(), most, count}, device_errors, device_sites, factors};
    launch(gpu_, "cell_kernel", cell_kernel, grid_for(count), cells, task_.kernel);

    std::vector<Index> cell_of;
    for (Index cell = 0; cell < count; ++cell)
      cell_of.resize(start(first + cell + 1) - start(first), cell);
    // The targets' points and results take their room from the same budget as their weights.
    const Index width = most + task_.sites.cols() + out_.cols();
    const DeviceView room = weights_.reserve(length(cell_of), width);
    for_each_piece(length(cell_of), room.rows, [&](Index offset, Index some) {
      const auto from = cell_of.begin() + offset;
      run_targets(cells, device_residuals, {from, from + some}, start(first) + offset, room);
    });
  }

  void run_targets(const CellArrays& cells, DeviceView residuals, const std::vector<Index>& cell_of,
                   Index first, DeviceView room) {
    const Index count = length(cell_of);
    const Index most = cells.chosen.most;
    const Index dimension = task_.targets.cols();
    std::vector<double> storage(count * dimension);
    const auto points = MutableMatrixView::column_major(storage.data(), count, dimension);
    for_each_entry(points, [&](Index i, Index c) {
      points(i, c) = task_.targets(has_cells() ? all_.targets[first + i] : first + i, c);
    });
    const DeviceArray<Index> device_cells(gpu_, cell_of);
    const TargetArrays targets{
        device_cells.data(), room.col_block(most, dimension).reshaped(count, dimension),
        room.col_block(0, most),
        room.col_block(most + dimension, out_.cols()).reshaped(count, out_.cols())};
    upload(gpu_, points, targets.points);
    launch(gpu_, "target_kernel", target_kernel, grid_for(count), cells, task_.kernel, targets);
    launch(gpu_, "weighted_sum_kernel", weighted_sum_kernel, grid_for(kThreadsPerRow * count),
           cells.chosen, residuals, targets);
    download(gpu_, targets.out, out_.row_block(first, count));
  }

  Resources& gpu_;
  const Kriging& task_;
  const Neighbourhoods& all_;
  MutableMatrixView out_;
  Scratch factors_;
  Scratch weights_;
};

}  // namespace

void krige(Resources& gpu, const Kriging& task, MutableMatrixView out) {
  if (!out.empty()) BlockKriging(gpu, task, out).run();
}

}  // namespace mrts::cuda
