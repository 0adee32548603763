#include "backend/backend.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/tall.hpp"

namespace mrts {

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
