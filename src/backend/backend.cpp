#include "backend/backend.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

class LastingFunctions final : public Evaluator {
 public:
  explicit LastingFunctions(std::unique_ptr<Evaluator> of_places)
      : of_places_(std::move(of_places)) {}

  [[nodiscard]] Index size() const override { return of_places_->size(); }
  void evaluate(MatrixView points, MutableMatrixView out) override {
    of_places_->evaluate(points.col_block(0, points.cols() - 1), out);
  }
  void accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                  MutableMatrixView gram, MutableMatrixView cross) override {
    of_places_->accumulate(points.col_block(0, points.cols() - 1), row_scale, values, gram, cross);
  }

 private:
  std::unique_ptr<Evaluator> of_places_;
};

}  // namespace

std::unique_ptr<Evaluator> lasting(std::unique_ptr<Evaluator> of_places) {
  return std::make_unique<LastingFunctions>(std::move(of_places));
}

void evaluate_transposed(Evaluator& functions, MatrixView points, MutableMatrixView out) {
  constexpr Index kRowsAtOnce = 16384;
  if (functions.try_transposed(points, out)) return;
  Matrix f(std::min(points.rows(), kRowsAtOnce), functions.size());
  for_each_piece(points.rows(), kRowsAtOnce, [&](Index first, Index count) {
    functions.evaluate(points.row_block(first, count), f.row_block(0, count));
    parallel_copy(f.row_block(0, count), out.col_block(first, count).transposed());
  });
}

void HostEvaluator::accumulate(MatrixView points, MatrixView row_scale, MatrixView values,
                               MutableMatrixView gram, MutableMatrixView cross) {
  Matrix f(points.rows(), size());
  evaluate(points, f);
  scale_rows(f, row_scale);
  add_scaled(1, tall_gram(f), gram);
  add_scaled(1, inner_products(f, values), cross);
}

void fix_signs(MutableMatrixView vectors) {
  parallel_for(vectors.cols(), [&](Index j) {
    const MutableMatrixView column = vectors.col_block(j, 1);
    const double threshold = kSignShare * max_abs(column);
    Index first = 0;
    while (std::abs(column(first, 0)) < threshold) ++first;
    if (column(first, 0) < 0) scale(column, -1);
  });
}

}  // namespace mrts
