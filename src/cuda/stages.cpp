#include "cuda/stages.hpp"

#include "cuda/device_equations.hpp"
#include "cuda/device_sums.hpp"
#include "cuda/draws.hpp"
#include "cuda/forest.hpp"
#include "cuda/hilbert.hpp"
#include "cuda/kriging.hpp"
#include "cuda/maximin.hpp"
#include "cuda/ordered_sums.hpp"
#include "cuda/sites.hpp"

namespace mrts::cuda {
namespace {

class GpuStages final : public ResidentStages {
 public:
  explicit GpuStages(Resources& gpu) : gpu_(gpu) {}

  std::vector<Index> hilbert_rows(MatrixView points) override {
    return fetch(gpu_, sort_along_curve(gpu_, DeviceMatrix(gpu_, points)).data(), points.rows());
  }

  void maximin_order(const PointRecipe& points, const RoundStages& stages, const Report& report,
                     MaximinOrder& order) override {
    order_in_rounds(gpu_, points, stages, report, order);
  }

  std::shared_ptr<DeviceForest> plant(const ForestView& outline, const PointRecipe& points,
                                      const std::vector<Index>& by_place) override {
    return std::make_shared<Forest>(gpu_, outline, points, by_place);
  }

  void add_sums(const OrderedRows& rows, const Functions& functions, const Whitening& whitening,
                const Report& report, GroupSums& sums) override {
    add_ordered_sums(gpu_, rows, functions, whitening, report, sums);
  }

  [[nodiscard]] Index targets_at_once(Index targets, Index functions, Index fields) const override {
    return cuda::targets_at_once(gpu_, targets, functions, fields);
  }

  std::unique_ptr<LoadedSites> sites(const Functions& functions,
                                     const KrigingSites& sites) override {
    return std::make_unique<DeviceSites>(gpu_, sites, functions);
  }

  std::unique_ptr<DeviceTargets> targets(const Functions& functions, MatrixView places,
                                         MatrixView covariates) override {
    return load_targets(gpu_, functions, places, covariates);
  }

  std::unique_ptr<DeviceEquations> equations(const EquationRows& rows,
                                             const Functions& functions) override {
    return make_equations(gpu_, rows, functions);
  }

  void sum_pairs(const CloudPairs& pairs, MatrixView fields, MutableMatrixView out) override {
    cuda::sum_pairs(gpu_, pairs, fields, out);
  }

  void draw(const SequentialTask& task, const Functions& functions, const Report& report,
            MutableMatrixView out) override {
    draw_by_levels(gpu_, task, functions, report, out);
  }

 private:
  Resources& gpu_;
};

}  // namespace

std::unique_ptr<ResidentStages> make_stages(Resources& gpu) {
  return std::make_unique<GpuStages>(gpu);
}

}  // namespace mrts::cuda
