#include "core/job.hpp"
#include "cuda/cell_systems.hpp"
#include "cuda/cells.hpp"
#include "cuda/kriging.hpp"
#include "cuda/launch.cuh"
#include "cuda/points.hpp"
#include "cuda/sites.hpp"

namespace mrts::cuda {
namespace {

// What kriging gives each member, as CellSystems::out.
DeviceMatrix krige_members(Resources& gpu, const Kernel& kernel, const DeviceSites& sites,
                           const CellChoice& choice, const DeviceCells& cells, DeviceView points) {
  DeviceMatrix results(gpu, sites.residuals().rows + 1, cells.members.size());
  const auto solve = [&](Index begin, Index end, const Scales& scales) {
    const Index most = sites.forest().view().most(scales);
    const Index block = gpu.block_size(end - begin, bytes_of(2, most));
    for_each_piece(end - begin, block, [&](Index offset, Index count) {
      const Index first = begin + offset;
      const DeviceArray<Index> chosen(gpu, most * count);
      const auto lists = View<Index>::column_major(chosen.data(), most, count);
      const DeviceMatrix errors(gpu, most, count);
      const bool are_shared = choice.kind != CellChoice::Kind::each_alone;
      sites.choose(cells.centres.view().row_block(first, count), scales, are_shared,
                   are_shared ? kLeastErrorShare * kernel.variance : 0, lists, errors);
      solve_cells(
          gpu, {kernel, sites.forest().points(), lists, errors, points, cells.starts.data() + first,
                cells.members.data(), cells.targets.data(), sites.residuals(), results});
    });
  };
  solve(0, cells.surrounded, choice.usual);
  solve(cells.surrounded, cells.centres.view().rows, choice.in_gaps);
  return results;
}

// Adds each target's members to its column of `effects`, and makes the moments of that.
void blend_members(Resources& gpu, const DeviceCells& cells, DeviceView members, DeviceView effects,
                   DeviceView moments) {
  const Index* firsts = cells.first_members.data();
  const double* weights = cells.weights.data();
  launch_each(gpu, "blend_members", moments.rows, [=] __device__(Index target) {
    double total = 0;
    for (Index m = firsts[target]; m < firsts[target + 1]; ++m) total += weights[m];
    const auto blended = [&](Index j) {
      double value = 0;
      for (Index m = firsts[target]; m < firsts[target + 1]; ++m)
        value += weights[m] / total * members(j, m);
      return value;
    };
    const Index means = moments.cols - 1;
    double variance = blended(effects.rows);
    for (Index j = 0; j < effects.rows; ++j) {
      const double field = effects(j, target) + blended(j);
      if (j < means) moments(target, j) = field;
      if (j >= means) variance += field * field;
    }
    moments(target, means) = variance;
  });
}

class LoadedTargets final : public DeviceTargets {
 public:
  LoadedTargets(Resources& gpu, const Functions& functions, MatrixView places,
                MatrixView covariates)
      : gpu_(gpu),
        places_(gpu, places),
        columns_(gpu, covariates.cols() + functions.on_host.size(), places.rows()) {
    DeviceDesign(gpu, functions).fill(places, places_, covariates, columns_);
  }

  void predict(const Kernel& kernel, const LoadedSites& sites, const CellChoice& choice,
               const MappedPoints& located, MutableMatrixView out) override {
    const auto& known = static_cast<const DeviceSites&>(sites);
    const DeviceMatrix points = map_points(gpu_, places_, located.recipe().maps);
    const DeviceCells cells = find_cells(gpu_, known.forest(), choice, located.view(), points);
    const DeviceMatrix members = krige_members(gpu_, kernel, known, choice, cells, points);
    const DeviceMatrix effects(gpu_, known.coefficients().cols, out.rows());
    multiply(gpu_, 1, known.coefficients(), Transpose::left, columns_, 0, effects);
    const DeviceMatrix moments(gpu_, out.rows(), out.cols());
    blend_members(gpu_, cells, members, effects, moments);
    download(gpu_, moments, out);
  }

 private:
  Resources& gpu_;
  DeviceMatrix places_;
  DeviceMatrix columns_;
};

}  // namespace

Index targets_at_once(const Resources& gpu, Index targets, Index functions, Index fields) {
  // A target has its fields twice, and is a member about twice. The rest is for its cells.
  constexpr Index kForCells = 40;
  return gpu.block_size(targets, bytes_of(1, functions + 4 * fields + kForCells));
}

std::unique_ptr<DeviceTargets> load_targets(Resources& gpu, const Functions& functions,
                                            MatrixView places, MatrixView covariates) {
  return std::make_unique<LoadedTargets>(gpu, functions, places, covariates);
}

}  // namespace mrts::cuda
