#include "cuda/radial_product.hpp"

#include <cmath>
#include <optional>

#include "core/views.hpp"
#include "cuda/columns.hpp"
#include "cuda/device_spline.hpp"
#include "cuda/kernels.hpp"
#include "mrts/error.hpp"

namespace mrts::cuda {
namespace {

// Of the free memory. The rest is for the blocks that multiply Φ, and for cuBLAS.
constexpr double kStoredShare = 0.8;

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

class FusedOperator final : public DeviceOperator {
 public:
  FusedOperator(Resources& gpu, Radial radial, MatrixView knots, const std::string& why)
      : DeviceOperator(gpu, knots.rows(), "Φ was assembled anew in every product because " + why),
        radial_(radial),
        knots_(gpu, knots) {}

 private:
  void multiply_on_device(Resources& gpu, DeviceView block, DeviceView out) override {
    multiply_by_radial(gpu, radial_, knots_, block, out);
  }

  Radial radial_;
  DeviceMatrix knots_;
};

}  // namespace

std::unique_ptr<Operator> make_operator(Resources& gpu, Radial radial, MatrixView knots) {
  try {
    gpu.require(bytes_of(knots.rows(), knots.rows()) / kStoredShare, "storing it");
    return std::make_unique<StoredOperator>(gpu, radial, knots);
  } catch (const OutOfMemory& error) {
    return std::make_unique<FusedOperator>(gpu, radial, knots, error.what());
  }
}

}  // namespace mrts::cuda
