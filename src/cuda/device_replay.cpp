#include "cuda/device_replay.hpp"

#include <map>
#include <mutex>

#include "core/views.hpp"
#include "cuda/device_stored.hpp"
#include "cuda/device_sums.hpp"
#include "cuda/lasting.hpp"

namespace mrts::cuda {
namespace {

struct ReplayMemory {
  explicit ReplayMemory(const GpuOptions& options) : lasting(options) {}

  LastingResources lasting;
  std::vector<DeviceMatrix> bundles;
  std::vector<DeviceSparse> sparse;
  std::vector<DeviceTall> tall;
  std::map<const GridTree*, DeviceGrids> trees;
  std::vector<DeviceCovariances> sums;
};

// Its handles and addresses no longer mean anything, or may by now be someone else's.
void abandon(std::unique_ptr<ReplayMemory> memory) {
  struct Abandoned {
    std::mutex mutex;
    std::vector<std::unique_ptr<ReplayMemory>> list;
  };
  static Abandoned& everlasting = *new Abandoned;
  const std::lock_guard<std::mutex> lock(everlasting.mutex);
  everlasting.list.push_back(std::move(memory));
}

class DeviceReplay final : public Replay {
 public:
  explicit DeviceReplay(const GpuOptions& options)
      : held_(std::make_unique<ReplayMemory>(options)) {}
  DeviceReplay(const DeviceReplay&) = delete;
  DeviceReplay& operator=(const DeviceReplay&) = delete;
  ~DeviceReplay() override {
    if (!held_->lasting.close()) abandon(std::move(held_));
  }

  [[nodiscard]] int device() const override { return held_->lasting.device(); }

  Index add_bundle(Index size) override {
    held_->lasting.prepare([&](Resources& gpu) { held_->bundles.emplace_back(gpu, kLanes, size); });
    return length(held_->bundles) - 1;
  }

  Index add_sparse(const SparseRows& rows) override {
    held_->lasting.prepare([&](Resources& gpu) { held_->sparse.emplace_back(gpu, rows); });
    return length(held_->sparse) - 1;
  }

  Index add_tall(MatrixView transposed) override {
    held_->lasting.prepare([&](Resources& gpu) { held_->tall.emplace_back(gpu, transposed); });
    return length(held_->tall) - 1;
  }

  Index add_sums(const CloudPairs& pairs) override {
    held_->lasting.prepare([&](Resources& gpu) {
      const auto copy_of = [&](const GridTree& tree) -> const DeviceGrids& {
        return held_->trees.try_emplace(&tree, gpu, tree).first->second;
      };
      held_->sums.emplace_back(gpu, pairs, copy_of(pairs.receivers()), copy_of(pairs.senders()),
                               kLanes);
    });
    return length(held_->sums) - 1;
  }

  void run(const std::vector<BundleStep>& steps, GpuView<const double> values, GpuView<double> out,
           void* stream) override {
    run_bundles(steps, values, out, stream);
  }

  void run(const std::vector<BundleStep>& steps, GpuView<const float> values, GpuView<float> out,
           void* stream) override {
    run_bundles(steps, values, out, stream);
  }

 private:
  template <class Number>
  void run_bundles(const std::vector<BundleStep>& steps, GpuView<const Number> values,
                   GpuView<Number> out, void* stream) {
    if (out.empty()) return;
    const Index width = out.cols() / values.cols();
    held_->lasting.run(stream != nullptr ? static_cast<cudaStream_t>(stream) : cudaStreamLegacy,
                       [&](Resources& gpu) {
                         for_each_piece(values.cols(), kLanes, [&](Index first, Index count) {
                           for (const BundleStep& step : steps) {
                             take(gpu, step, values.col_block(first, count),
                                  out.col_block(first * width, count * width));
                           }
                         });
                       });
  }

  template <class Number>
  void take(Resources& gpu, const BundleStep& step, GpuView<const Number> values,
            GpuView<Number> out) const {
    using Kind = BundleStep::Kind;
    const Index vectors = values.cols();
    // Only the vectors in use take room, so that one of them moves an eighth of the memory.
    const auto bundle = [&](Index number) {
      const DeviceView whole = held_->bundles[number];
      return whole.reshaped(vectors, whole.cols);
    };
    switch (step.kind) {
      case Kind::read:
        return held_->sparse[step.matrix].route(gpu, values, by_columns(bundle(step.to)));
      case Kind::write:
        return held_->sparse[step.matrix].route(
            gpu, GpuView<const double>(by_columns(bundle(step.from))),
            GpuView<Number>::strided(out.col_block(step.to, 1).data(), out.rows(), vectors,
                                     out.row_stride(), out.cols() / vectors * out.col_stride()));
      case Kind::combine:
        return combine(gpu, step.factor, bundle(step.from), step.keep, bundle(step.to));
      case Kind::sparse:
        return held_->sparse[step.matrix].multiply(gpu, bundle(step.from), step.keep,
                                                   bundle(step.to));
      case Kind::expand:
        return held_->tall[step.matrix].add(gpu, step.factor, bundle(step.from), bundle(step.to));
      case Kind::project:
        return held_->tall[step.matrix].project(gpu, bundle(step.from), bundle(step.to));
      case Kind::sums:
        return held_->sums[step.matrix].add(gpu, bundle(step.from), bundle(step.to), step.shift);
    }
  }

  std::unique_ptr<ReplayMemory> held_;
};

}  // namespace

std::unique_ptr<Replay> open_replay(const GpuOptions& options) {
  return std::make_unique<DeviceReplay>(options);
}

}  // namespace mrts::cuda
