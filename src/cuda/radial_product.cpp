#include "cuda/radial_product.hpp"

#include <cmath>
#include <optional>

#include "core/views.hpp"
#include "cuda/columns.hpp"
#include "cuda/kernels.hpp"
#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

// Large enough to fill any GPU with work.
constexpr double kLargestTileBytes = 256 << 20;
// The rest of the free memory is for the blocks that multiply the tile, and for cuBLAS.
constexpr double kTileShare = 0.25;
constexpr double kStoredShare = 0.8;

DeviceMatrix make_tile(Resources& gpu, Index targets, Index knots) {
  const double entries =
      std::max(1.0, std::min(kLargestTileBytes, kTileShare * gpu.available()) / sizeof(double));
  const Index cols = std::min(
      knots,
      static_cast<Index>(std::max(std::sqrt(entries), entries / static_cast<double>(targets))));
  return {gpu, std::min(targets, static_cast<Index>(entries) / cols), cols};
}

// A product that runs on the device, for vectors that are there or that come and go.
class DeviceOperator : public Operator {
 public:
  DeviceOperator(Resources& gpu, Index rows, std::string caveat)
      : gpu_(gpu), rows_(rows), caveat_(std::move(caveat)) {}

  [[nodiscard]] std::string caveat() const final { return caveat_; }

  std::unique_ptr<Columns> resident_columns(Index count) final {
    blocks_.reset();
    try {
      return device_columns(gpu_, rows_, count, [this](DeviceView block, DeviceView out) {
        multiply_on_device(gpu_, block, out);
      });
    } catch (const OutOfMemory& error) {
      caveat_ += std::string(caveat_.empty() ? "" : "; ") +
                 "Lanczos's vectors stayed on the host because " + error.what();
      return nullptr;
    }
  }

  void apply(MatrixView block, MutableMatrixView out) final {
    const Index m = block.rows();
    const Index width = block.cols();
    if (!blocks_ || blocks_->view().cols < 2 * width) blocks_.emplace(gpu_, m, 2 * width);
    const DeviceView in = blocks_->view().col_block(0, width);
    const DeviceView image = blocks_->view().col_block(width, width);
    upload(gpu_, block, in);
    multiply_on_device(gpu_, in, image);
    download(gpu_, image, out);
  }

 private:
  virtual void multiply_on_device(Resources& gpu, DeviceView block, DeviceView out) = 0;

  Resources& gpu_;
  Index rows_;
  std::string caveat_;
  std::optional<DeviceMatrix> blocks_;
};

class StoredOperator final : public DeviceOperator {
 public:
  StoredOperator(Resources& gpu, Radial radial, MatrixView knots)
      : DeviceOperator(gpu, knots.rows(), {}),
        knots_(gpu, knots),
        phi_(gpu, knots.rows(), knots.rows()) {
    fill_radial(gpu, radial, knots_, knots_, phi_);
  }

 private:
  void multiply_on_device(Resources& gpu, DeviceView block, DeviceView out) override {
    multiply(gpu, 1, phi_, Transpose::none, block, 0, out);
  }

  DeviceMatrix knots_;
  DeviceMatrix phi_;
};

class TiledOperator final : public DeviceOperator {
 public:
  TiledOperator(Resources& gpu, Radial radial, MatrixView knots, const std::string& why)
      : DeviceOperator(gpu, knots.rows(), "Φ was assembled anew in every product because " + why),
        product_(gpu, radial, knots, knots.rows()) {}

 private:
  void multiply_on_device(Resources& /*gpu*/, DeviceView block, DeviceView out) override {
    product_.multiply(product_.knots(), block, 0, out);
  }

  TiledProduct product_;
};

}  // namespace

TiledProduct::TiledProduct(Resources& gpu, Radial radial, MatrixView knots, Index most_targets)
    : gpu_(gpu),
      radial_(radial),
      knots_(gpu, knots),
      tile_(make_tile(gpu, most_targets, knots.rows())) {}

void TiledProduct::multiply(DeviceView targets, DeviceView weights, double keep, DeviceView out) {
  if (out.empty()) return;
  for_each_piece(targets.rows, tile_.view().rows, [&](Index row, Index rows) {
    for_each_piece(knots().rows, tile_.view().cols, [&](Index knot, Index count) {
      const DeviceView tile = tile_.view().reshaped(rows, count);
      fill_radial(gpu_, radial_, targets.row_block(row, rows), knots().row_block(knot, count),
                  tile);
      cuda::multiply(gpu_, 1, tile, Transpose::none, weights.row_block(knot, count),
                     knot == 0 ? keep : 1, out.row_block(row, rows));
    });
  });
}

std::unique_ptr<Operator> make_operator(Resources& gpu, Radial radial, MatrixView knots) {
  try {
    gpu.require(bytes_of(knots.rows(), knots.rows()) / kStoredShare, "storing it");
    return std::make_unique<StoredOperator>(gpu, radial, knots);
  } catch (const OutOfMemory& error) {
    return std::make_unique<TiledOperator>(gpu, radial, knots, error.what());
  }
}

}  // namespace mrts::cuda
