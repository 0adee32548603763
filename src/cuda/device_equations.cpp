#include "cuda/device_equations.hpp"

#include <optional>

#include "core/job.hpp"
#include "core/views.hpp"
#include "cuda/design.hpp"
#include "cuda/device_factor.hpp"
#include "cuda/device_sums.hpp"
#include "cuda/points.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {
namespace {

// Those of the iteration, as bundles. The first three have the coefficients after the rows.
struct IterationBundles {
  IterationBundles(Resources& gpu, Index vectors, Index rows, Index functions)
      : x(gpu, vectors, rows + functions),
        correction(gpu, vectors, rows + functions),
        direction(gpu, vectors, rows + functions),
        residual(gpu, vectors, rows),
        change(gpu, vectors, rows),
        whitened(gpu, vectors, rows) {}

  DeviceMatrix x;
  DeviceMatrix correction;
  DeviceMatrix direction;
  DeviceMatrix residual;
  DeviceMatrix change;  // Also scratch, while the preconditioner works.
  DeviceMatrix whitened;
};

class ResidentEquations final : public DeviceEquations {
 public:
  ResidentEquations(Resources& gpu, const EquationRows& rows, const Functions& functions)
      : gpu_(gpu),
        rows_(rows.errors.rows()),
        functions_(functions.on_host.size()),
        factor_(gpu, rows),
        errors_(gpu, SparseRows::diagonal(rows.errors)),
        design_(gpu, functions_, rows_) {
    DeviceDesign(gpu, functions)
        .fill(rows.places.view(), make_points(gpu, rows.places.recipe()), {}, design_);
  }

  void read_sds(MutableMatrixView sds) override { download(gpu_, factor_.sds, sds); }

  void read_gram(MutableMatrixView gram) override {
    const DeviceMatrix total(gpu_, functions_, functions_);
    const Index block = gpu_.block_size(rows_, bytes_of(1, functions_ + 1));
    const DeviceMatrix room(gpu_, functions_, block);
    for_each_piece(rows_, block, [&](Index first, Index count) {
      const DeviceView whitened = room.view().col_block(0, count);
      factor_.whitening.multiply(gpu_, design_, 0, whitened, first);
      cuda::multiply(gpu_, 1, whitened, Transpose::right, whitened, first == 0 ? 0 : 1, total);
    });
    download(gpu_, total, gram);
  }

  void set_error_factor(MatrixView factor) override { root_ = DeviceMatrix(gpu_, factor); }

  void set_sums(const CloudPairs& pairs, Index columns) override {
    const DeviceGrids& tree = tree_.emplace(gpu_, pairs.senders());
    sums_.emplace(gpu_, pairs, tree, tree, std::min(columns, kLanes));
  }

  void start(MatrixView b) override {
    const IterationBundles& now = now_.emplace(gpu_, b.cols(), rows_, functions_);
    upload_transposed(gpu_, b, now.residual);
    combine(gpu_, 0, now.x, 0, now.x);
  }

  std::vector<double> precondition() override {
    const IterationBundles& now = now_.value();
    const DeviceView weights = of_rows(now.correction);
    const DeviceView w = of_functions(now.correction);
    const DeviceMatrix along(gpu_, w.rows, root_.view().cols);
    multiply_by_precision(now.residual, weights);
    cuda::multiply(gpu_, 1, weights, Transpose::right, design_, 0, w);
    cuda::multiply(gpu_, 1, w, Transpose::none, root_, 0, along);
    cuda::multiply(gpu_, 1, along, Transpose::right, root_, 0, w);
    combine(gpu_, 1, now.residual, 0, now.change);
    cuda::multiply(gpu_, -1, w, Transpose::none, design_, 1, now.change);
    multiply_by_precision(now.change, weights);
    return inner_products(gpu_, now.residual, weights);
  }

  std::vector<double> multiply(const std::vector<double>& kept) override {
    const IterationBundles& now = now_.value();
    combine(gpu_, std::vector<double>(kept.size(), 1), now.correction, kept, now.direction);
    const DeviceView weights = of_rows(now.direction);
    errors_.multiply(gpu_, weights, 0, now.change);
    sums_.value().add(gpu_, weights, now.change);
    cuda::multiply(gpu_, 1, of_functions(now.direction), Transpose::none, design_, 1, now.change);
    return inner_products(gpu_, now.change, weights);
  }

  void advance(const std::vector<double>& steps) override {
    const IterationBundles& now = now_.value();
    const std::vector<double> ones(steps.size(), 1);
    std::vector<double> back = steps;
    for (double& step : back) step = -step;
    combine(gpu_, steps, now.direction, ones, now.x);
    combine(gpu_, back, now.change, ones, now.residual);
  }

  void read(Iterate& iterate) override {
    const IterationBundles& now = now_.value();
    download(gpu_, now.x, iterate.x.view().transposed());
    download(gpu_, now.residual, iterate.residual.view().transposed());
    download(gpu_, now.correction, iterate.correction.view().transposed());
  }

  void subtract_effects(MatrixView coefficients, MutableMatrixView values) override {
    now_.reset();
    const DeviceMatrix rest(gpu_, values.cols(), rows_);
    upload_transposed(gpu_, values, rest);
    cuda::multiply(gpu_, -1, DeviceMatrix(gpu_, coefficients), Transpose::left, design_, 1, rest);
    download(gpu_, rest, values.transposed());
  }

 private:
  [[nodiscard]] DeviceView of_rows(DeviceView bundle) const { return bundle.col_block(0, rows_); }
  [[nodiscard]] DeviceView of_functions(DeviceView bundle) const {
    return bundle.col_block(rows_, functions_);
  }

  void multiply_by_precision(DeviceView x, DeviceView result) {
    factor_.whitening.multiply(gpu_, x, 0, now_.value().whitened);
    factor_.factor.multiply(gpu_, now_.value().whitened, 0, result);
  }

  Resources& gpu_;
  Index rows_;
  Index functions_;
  DeviceFactor factor_;
  DeviceSparse errors_;
  DeviceMatrix design_;  // H'.
  DeviceMatrix root_;
  std::optional<DeviceGrids> tree_;
  std::optional<DeviceCovariances> sums_;
  std::optional<IterationBundles> now_;
};

}  // namespace

std::unique_ptr<DeviceEquations> make_equations(Resources& gpu, const EquationRows& rows,
                                                const Functions& functions) {
  return std::make_unique<ResidentEquations>(gpu, rows, functions);
}

}  // namespace mrts::cuda
