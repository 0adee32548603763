#include "linalg/conjugate_gradients.hpp"

#include <cmath>
#include <functional>
#include <utility>

#include "core/views.hpp"

namespace mrts {

Iterate conjugate_gradients(const LinearSystem& system, Matrix b,
                            const std::function<bool(Index, double)>& is_done) {
  const Index rows = b.rows();
  const Index columns = b.cols();
  const auto inner = [&](MatrixView u, MatrixView v) {
    std::vector<double> products(columns);
    for (Index t = 0; t < columns; ++t)
      products[t] = dot(u.col_block(t, 1), v.block(0, t, rows, 1));
    system.add_up(products);
    return products;
  };
  Iterate now{{}, std::move(b), {}};
  Matrix direction;
  std::vector<double> sizes(columns);
  for (Index step = 0;; ++step) {
    now.correction = system.precondition(now.residual);
    if (step == 0) now.x = Matrix(now.correction.rows(), columns);
    const std::vector<double> last = std::exchange(sizes, inner(now.residual, now.correction));
    const double size = std::abs(sum(sizes));
    if (is_done(step, size) || !(size > 0)) return now;
    for (Index t = 0; t < columns; ++t) {
      if (last[t] > 0)
        add_scaled(sizes[t] / last[t], direction.col_block(t, 1), now.correction.col_block(t, 1));
    }
    direction = std::move(now.correction);
    const Matrix change = system.multiply(direction);
    const std::vector<double> curvatures = inner(change, direction);
    for (Index t = 0; t < columns; ++t) {
      if (!(curvatures[t] > 0)) continue;
      add_scaled(sizes[t] / curvatures[t], direction.col_block(t, 1), now.x.col_block(t, 1));
      add_scaled(-sizes[t] / curvatures[t], change.col_block(t, 1), now.residual.col_block(t, 1));
    }
  }
}

}  // namespace mrts
