#include "cuda/columns.hpp"

#include "core/job.hpp"
#include "core/views.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {
namespace {

// A product in place passes through a buffer with this share of the rows.
constexpr Index kPieces = 8;

class DeviceColumns final : public Columns {
 public:
  DeviceColumns(Resources& gpu, Index rows, Index count, DeviceProduct product)
      : gpu_(gpu),
        product_(std::move(product)),
        all_(gpu, rows, count),
        buffer_(gpu, ceil_div(rows, kPieces), count),
        small_(gpu, count, count) {}

  void write(MatrixView vectors, Index first) override {
    upload(gpu_, vectors, at({first, vectors.cols()}));
  }

  void copy(ColumnRange from, Index to) override {
    through_buffer(at({to, from.count}), [&](Index first, DeviceView piece) {
      copy_on_device(gpu_, at(from).row_block(first, piece.rows), piece);
    });
  }

  void apply(ColumnRange from, Index to) override { product_(at(from), at({to, from.count})); }

  void inner_products(ColumnRange a, ColumnRange b, MutableMatrixView out) override {
    const DeviceView result = small_.view().reshaped(a.count, b.count);
    multiply(gpu_, 1, at(a), Transpose::left, at(b), 0, result);
    download(gpu_, result, out);
  }

  void subtract(ColumnRange a, MatrixView coefficients, Index to) override {
    multiply(gpu_, -1, at(a), Transpose::none, sent(coefficients), 1,
             at({to, coefficients.cols()}));
  }

  void transform(ColumnRange a, MatrixView coefficients) override {
    const DeviceView right = sent(coefficients);
    through_buffer(at({a.first, right.cols}), [&](Index first, DeviceView piece) {
      multiply(gpu_, 1, at(a).row_block(first, piece.rows), Transpose::none, right, 0, piece);
    });
  }

  void combine(ColumnRange a, MatrixView coefficients, MutableMatrixView out) override {
    transform(a, coefficients);
    download(gpu_, at({a.first, out.cols()}), out);
  }

 private:
  [[nodiscard]] DeviceView at(ColumnRange range) const {
    return all_.view().col_block(range.first, range.count);
  }

  DeviceView sent(MatrixView coefficients) {
    const DeviceView copy = small_.view().reshaped(coefficients.rows(), coefficients.cols());
    upload(gpu_, coefficients, copy);
    return copy;
  }

  // Overwrites `result` with the pieces that `make(first row, piece)` fills.
  template <class Make>
  void through_buffer(DeviceView result, const Make& make) {
    const Index room = buffer_.view().rows * buffer_.view().cols;
    for_each_piece(result.rows, room / result.cols, [&](Index first, Index count) {
      const DeviceView piece = buffer_.view().reshaped(count, result.cols);
      make(first, piece);
      copy_on_device(gpu_, piece, result.row_block(first, count));
    });
  }

  Resources& gpu_;
  DeviceProduct product_;
  DeviceMatrix all_;
  DeviceMatrix buffer_;
  DeviceMatrix small_;
};

}  // namespace

std::unique_ptr<Columns> device_columns(Resources& gpu, Index rows, Index count,
                                        DeviceProduct product) {
  gpu.require(bytes_of(rows + ceil_div(rows, kPieces) + count, count), "keeping them there");
  return std::make_unique<DeviceColumns>(gpu, rows, count, std::move(product));
}

}  // namespace mrts::cuda
