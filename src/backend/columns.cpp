#include "backend/columns.hpp"

#include "backend/backend.hpp"
#include "core/views.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

class HostColumns final : public Columns {
 public:
  HostColumns(Operator& a, Index rows, Index count) : a_(a), all_(rows, count) {}

  void write(MatrixView vectors, Index first) override {
    mrts::copy(vectors, at({first, vectors.cols()}));
  }

  void copy(ColumnRange from, Index to) override { write(Matrix(at(from)), to); }

  void apply(ColumnRange from, Index to) override { a_.apply(at(from), at({to, from.count})); }

  void inner_products(ColumnRange a, ColumnRange b, MutableMatrixView out) override {
    mrts::copy(mrts::inner_products(at(a), at(b)), out);
  }

  void subtract(ColumnRange a, MatrixView coefficients, Index to) override {
    add_tall_product(-1, at(a), coefficients, at({to, coefficients.cols()}));
  }

  void transform(ColumnRange a, MatrixView coefficients) override {
    transform_columns(at(a), coefficients);
  }

  void combine(ColumnRange a, MatrixView coefficients, MutableMatrixView out) override {
    fill(out, 0);
    add_tall_product(1, at(a), coefficients, out);
  }

 private:
  MutableMatrixView at(ColumnRange range) { return all_.col_block(range.first, range.count); }

  Operator& a_;
  Matrix all_;
};

}  // namespace

std::unique_ptr<Columns> host_columns(Operator& a, Index rows, Index count) {
  return std::make_unique<HostColumns>(a, rows, count);
}

}  // namespace mrts
